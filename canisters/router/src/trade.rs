//! A trade with all its terms. A quote and a prepared transaction both come from here.

mod advice;
mod commissions;
mod delivery;
mod fee_swap;
mod guards;
mod payees;
mod payments;
mod recipients;

use bitcoin::Address;
use runeway_api::amm::{Deadlines, Guards, LiquidityChange};
use runeway_api::router::{
    AfterSwap, ExtendedQuote, ExtendedTrade, Fee, FeeKind, Payout, Quote, RouterError, TradeAmount,
    TradeRequest,
};
use runeway_api::{CoinBalance, CoinId, Reply};
use runeway_canister::SECOND;
use runeway_routing::Amount;
use runeway_tx::{BuildError, Coins, DUST_SATS, MAX_RUNESTONE_BYTES};

use self::commissions::{Basis, Commissions};
pub use self::delivery::check_delivery;
use self::fee_swap::FeeSwap;
pub use self::payees::check_payees;
use self::payees::parse_payee;
pub use self::payments::{Payments, carriers, sum_payments};
pub use self::recipients::{MAX_RECIPIENTS, Recipients};
use crate::route::{Hop, Route, Scope};
use crate::{BTC, miner};

/// Anybody can open a small pool, and wait for an addition to move its price.
const MAX_ADDITION_BPS: u16 = 500;

#[derive(Clone)]
pub struct Trade {
    coin_in: CoinId,
    coin_out: CoinId,
    amount: Amount,
    pub scope: Scope,
    guards: Guards,
    pub deadlines: Deadlines,
    commissions: Commissions,
    recipients: Recipients,
    /// An input of BTC shrinks by the sats that the wallet lacks.
    pub is_input_elastic: bool,
    /// `None` allows a modest one.
    fee_swap: Option<bool>,
    /// Another action takes the rest of the output.
    has_next_action: bool,
    /// Its output is added as liquidity, and nothing says how much that may lose.
    has_unbounded_addition: bool,
    /// An empty pool that the output goes to, and whose carrier sats the wallet pays.
    pub funds: Option<String>,
    /// More of the output's coin, which the transaction gets elsewhere. Recipients and guards count it.
    pub beside: u128,
}

/// A trade on the pools as the index has them.
pub struct Priced {
    pub input: CoinBalance,
    pub output: CoinBalance,
    pub route: Route,
    fee_swap_sats: u128,
    commissions: Vec<(FeeKind, Address, CoinBalance)>,
    pub payouts: Vec<(Address, u128)>,
    /// The output that no recipient takes.
    pub rest: u128,
}

pub fn quote(request: TradeRequest) -> Reply<Quote, RouterError> {
    Ok(priced_quote(request.into())?.1)
}

pub fn quote_extended(request: ExtendedTrade) -> Reply<ExtendedQuote, RouterError> {
    let (priced, quote) = priced_quote(request)?;
    let mut extended = ExtendedQuote::from(quote);
    extended.hops = priced.route.hops.iter().map(Hop::cost).collect();
    Ok(extended)
}

fn priced_quote(request: ExtendedTrade) -> Result<(Priced, Quote), RouterError> {
    let trade = Trade::new(request, None)?;
    let priced = trade.quoted().map_err(|error| trade.advise(error))?;
    let quote = trade.describe(&priced, trade.estimate_miner_fee(&priced)?, &[])?;
    Ok((priced, quote))
}

impl Trade {
    /// `held` is the wallet's balance of the input coin.
    pub fn new(request: ExtendedTrade, held: Option<u128>) -> Result<Self, RouterError> {
        let ExtendedTrade { trade: request, via, deadline_time, .. } = request;
        let invalid = |rule: &str| RouterError::InvalidRequest(rule.to_owned());
        let TradeRequest { coin_in, coin_out, .. } = request;
        let amount = match request.amount {
            TradeAmount::ExactIn(amount) => Amount::In(amount),
            TradeAmount::ExactOut(amount) => Amount::Out(amount),
            TradeAmount::All => {
                match held.ok_or_else(|| invalid("only prepare knows what All amounts to"))? {
                    0 => return Err(RouterError::InsufficientFunds(CoinBalance { id: coin_in, value: 1 })),
                    held => Amount::In(held),
                }
            }
        };
        let guards = request.guards.unwrap_or_default();
        let deadlines = Deadlines { deadline: guards.deadline, deadline_time };
        check_time(deadlines)?;
        let max_pools = request.route.as_ref().and_then(|route| route.max_pools);
        let mut scope = Scope::new(request.route, deadlines != Deadlines::default())?;
        if matches!(amount, Amount::In(0) | Amount::Out(0)) || (coin_in == coin_out && scope.path.is_none()) {
            return Err(invalid("a trade is between two different coins, for an amount above zero"));
        }
        if let Some(via) = via {
            scope.keep_to(via, [coin_in, coin_out], max_pools)?;
        }
        let has_unbounded_addition = guards.max_spread_bps.is_none()
            && matches!(request.then, Some(AfterSwap::AddLiquidity { min_shares: None, .. }));
        Ok(Self {
            coin_in,
            coin_out,
            amount,
            scope,
            guards,
            deadlines,
            commissions: Commissions::new(request.affiliates.unwrap_or_default(), request.referral)?,
            recipients: Recipients::new(request.recipients.unwrap_or_default(), request.then.is_some())?,
            is_input_elastic: request.amount == TradeAmount::All,
            fee_swap: request.fee_swap,
            has_next_action: request.then.is_some(),
            has_unbounded_addition,
            funds: None,
            beside: 0,
        })
    }

    /// For a wallet with one UTXO of each coin that it needs.
    fn quoted(&self) -> Result<Priced, RouterError> {
        let mut trade = self.clone();
        loop {
            let mut priced = trade.price(0)?;
            if trade.fee_swap == Some(true) && trade.can_raise_sats() {
                priced = trade.price(
                    trade.estimate_miner_fee(&priced)? + sats_of(&carriers(&priced.payments()?, &[])),
                )?;
            }
            let (pools, bytes) = (priced.route.hops.len(), trade.runestone_bytes(&priced)?);
            if bytes <= MAX_RUNESTONE_BYTES {
                return Ok(priced);
            }
            if trade.scope.path.is_some() || pools.min(trade.scope.max_pools) <= trade.scope.least_pools() {
                return Err(RouterError::Unbuildable(BuildError::RunestoneTooLarge(bytes).to_string()));
            }
            trade.scope.max_pools = pools.min(trade.scope.max_pools) - 1;
        }
    }

    /// Whether `price` can make up for sats that the wallet lacks.
    pub fn can_raise_sats(&self) -> bool {
        if self.coin_in == BTC { self.is_input_elastic } else { self.fee_swap != Some(false) }
    }

    pub fn price(&self, lacking_sats: u128) -> Result<Priced, RouterError> {
        let too_large = || RouterError::InvalidRequest("the amount is too large".to_owned());
        let short = |of: u128| {
            RouterError::InsufficientFunds(CoinBalance { id: BTC, value: (lacking_sats - of).max(1) })
        };
        let less_lacking =
            |sats: u128| if sats > lacking_sats { Ok(sats - lacking_sats) } else { Err(short(sats)) };
        // Commissions are in BTC if either end is, because a payment of runes needs carrier sats.
        let (is_on_input, of_output) =
            (self.coin_in == BTC, if self.coin_out == BTC && self.coin_in != BTC { lacking_sats } else { 0 });
        let charge = |value, basis| {
            self.commissions
                .charge(CoinBalance { id: if is_on_input { BTC } else { self.coin_out }, value }, basis)
        };

        let (route, commissions, input, output);
        match (self.amount, is_on_input) {
            (Amount::In(amount), true) => {
                input = less_lacking(amount)?;
                commissions = charge(input, Basis::Gross);
                route = self.route(Amount::In(input - commissions.total), 0)?;
                output = route.amount_out;
            }
            (Amount::In(amount), false) => {
                route = self.route(Amount::In(amount), lacking_sats - of_output)?;
                commissions = charge(route.amount_out, Basis::Gross);
                let net = route.amount_out - commissions.total;
                (input, output) = (amount, if of_output > 0 { less_lacking(net)? } else { net });
            }
            (Amount::Out(amount), true) => {
                route = self.route(Amount::Out(amount), 0)?;
                commissions = charge(route.amount_in, Basis::Net);
                (input, output) =
                    (route.amount_in.checked_add(commissions.total).ok_or_else(too_large)?, route.amount_out);
            }
            (Amount::Out(amount), false) => {
                commissions = charge(amount, Basis::Net);
                let beyond = commissions.total.checked_add(of_output).ok_or_else(too_large)?;
                route = self.route(
                    Amount::Out(amount.checked_add(beyond).ok_or_else(too_large)?),
                    lacking_sats - of_output,
                )?;
                (input, output) = (route.amount_in, route.amount_out - beyond);
            }
        }
        let (input, output) = (
            CoinBalance { id: self.coin_in, value: input },
            CoinBalance { id: self.coin_out, value: output },
        );
        let (payouts, rest) = self.recipients.share(CoinBalance {
            value: output.value.checked_add(self.beside).ok_or_else(too_large)?,
            ..output
        })?;
        Ok(Priced {
            input,
            output,
            fee_swap_sats: route.side_sats + of_output,
            route,
            commissions: commissions.each,
            payouts,
            rest,
        })
    }

    /// It yields at least `sats` on the side.
    fn route(&self, amount: Amount, sats: u128) -> Result<Route, RouterError> {
        if sats == 0 {
            return self.scope.route(self.coin_in, self.coin_out, amount);
        }
        let (scope, coins) = (&self.scope, [self.coin_in, self.coin_out]);
        FeeSwap { scope, coins, amount, sats, is_asked_for: self.fee_swap.is_some() }.route()
    }

    fn estimate_miner_fee(&self, priced: &Priced) -> Result<u128, RouterError> {
        let pools = priced.route.hops.len();
        let wallet_inputs = if self.coin_in == BTC || self.coin_out == BTC { 1 } else { 2 };
        let runestone = self.runestone_bytes(priced)?;
        Ok(miner::estimate(pools + wallet_inputs, pools + 2 + priced.payments()?.len(), runestone))
    }

    fn runestone_bytes(&self, priced: &Priced) -> Result<usize, RouterError> {
        let handed_on = self.has_next_action.then(|| Coins::single(self.coin_out, priced.rest));
        let is_bound = self.scope.has_deadline || self.has_next_action;
        Ok(priced.route.runestone_bytes(priced.payments()?.values().chain(&handed_on), is_bound))
    }

    /// Adding one coin as liquidity swaps about half of it, which adds to the price impact.
    pub fn check_addition(&self, quote: &Quote, liquidity: &LiquidityChange) -> Result<(), RouterError> {
        let more = liquidity.swap.as_ref().map_or(0, |swap| swap.price_impact_bps / 2);
        if self.has_unbounded_addition && more > MAX_ADDITION_BPS {
            return Err(RouterError::SpreadTooWide { spread_bps: more, max_spread_bps: MAX_ADDITION_BPS });
        }
        let price_impact_bps = quote.price_impact_bps.saturating_add(more);
        guards::check(&self.guards, &Quote { price_impact_bps, ..quote.clone() })
    }

    /// Refuses a trade that breaks a guard. `own` are the wallet's addresses.
    pub fn describe(&self, priced: &Priced, miner_fee: u128, own: &[&Address]) -> Result<Quote, RouterError> {
        let Priced { input, output, route, fee_swap_sats, .. } = priced;
        let mut overhead = carriers(&priced.payments()?, own);
        overhead
            .extend(self.funds.clone().map(|pool| sats_fee(FeeKind::Carrier, DUST_SATS.into(), Some(pool))));
        overhead.push(sats_fee(FeeKind::Miner, miner_fee, None));
        let sats = sats_of(&overhead);
        let commission = |(kind, to, coin): &(FeeKind, Address, _)| Fee {
            kind: Some(*kind),
            coin: *coin,
            to: Some(to.to_string()),
        };
        let payout = |(to, value): &(Address, u128)| Payout {
            address: to.to_string(),
            coin: CoinBalance { id: output.id, value: *value },
        };
        let coverage = self.scope.coverage();
        let quote = Quote {
            input: *input,
            output: *output,
            net_input: if input.id == BTC && output.id != BTC {
                input.value.saturating_add(sats)
            } else {
                input.value
            },
            net_output: if output.id == BTC {
                (output.value + self.beside).saturating_add(*fee_swap_sats).saturating_sub(sats)
            } else {
                output.value + self.beside
            },
            legs: route.hops.iter().map(Hop::leg).collect(),
            fees: route
                .hops
                .iter()
                .map(Hop::fee)
                .chain(priced.commissions.iter().map(commission))
                .chain(overhead)
                .collect(),
            payouts: priced.payouts.iter().map(payout).collect(),
            fee_swap_sats: *fee_swap_sats,
            price_impact_bps: route.price_impact_bps(&self.scope),
            gain_over_single_path: route.gain,
            age_seconds: coverage.age_seconds,
            left_out: [coverage.left_out, route.left_out.clone()].concat(),
        };
        guards::check(&self.guards, &quote).map(|()| quote)
    }
}

impl Priced {
    /// To recipients, affiliates and the referral.
    pub fn payments(&self) -> Result<Payments, RouterError> {
        let payouts =
            self.payouts.iter().map(|(to, value)| (to, CoinBalance { id: self.output.id, value: *value }));
        sum_payments(payouts.chain(self.commissions.iter().map(|(_, to, coin)| (to, *coin))))
    }
}

/// Only a pool keeps a deadline by height. One by the clock, the router can tell too.
pub fn check_time(deadlines: Deadlines) -> Result<(), RouterError> {
    Ok(deadlines.check_time(ic_cdk::api::time() / SECOND)?)
}

pub fn sats_fee(kind: FeeKind, value: u128, to: Option<String>) -> Fee {
    Fee { kind: Some(kind), coin: CoinBalance { id: BTC, value }, to }
}

fn sats_of(fees: &[Fee]) -> u128 {
    fees.iter().map(|fee| fee.coin.value).sum()
}
