//! Works out a trade's amounts: its route, its commissions and what each recipient gets.

use bitcoin::Address;
use runeway_api::CoinBalance;
use runeway_api::router::{FeeKind, RouterError};
use runeway_routing::Amount;
use runeway_trading::Basis;
use runeway_tx::{BuildError, Coins, MAX_RUNESTONE_BYTES};

use super::commissions::is_waived;
use super::fee_swap::FeeSwap;
use super::payments::{Payments, carriers, sats_of, sum_payments};
use super::request::Trade;
use crate::btc::BTC;
use crate::miner;
use crate::route::Route;

/// A trade that is priced on the pools as the index has them.
pub struct Priced {
    pub input: CoinBalance,
    pub output: CoinBalance,
    pub route: Route,
    pub(super) fee_swap_sats: u128,
    pub(super) commissions: Vec<(FeeKind, Address, CoinBalance)>,
    pub payouts: Vec<(Address, u128)>,
    /// The output that no recipient takes.
    pub rest: u128,
}

impl Trade {
    /// Prices the trade for a quote, which assumes a wallet with one UTXO of each coin that is needed.
    pub(super) fn quoted(&self) -> Result<Priced, RouterError> {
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
            self.commissions.charge(
                CoinBalance { id: if is_on_input { BTC } else { self.coin_out }, value },
                basis,
                is_waived,
            )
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

    /// Finds a route that also yields at least `sats` besides its output.
    fn route(&self, amount: Amount, sats: u128) -> Result<Route, RouterError> {
        if sats == 0 {
            return self.scope.route(self.coin_in, self.coin_out, amount);
        }
        let (scope, coins) = (&self.scope, [self.coin_in, self.coin_out]);
        FeeSwap { scope, coins, amount, sats, is_asked_for: self.fee_swap.is_some() }.route()
    }

    pub(super) fn estimate_miner_fee(&self, priced: &Priced) -> Result<u128, RouterError> {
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
}

impl Priced {
    /// What is paid to recipients, affiliates and the referral.
    pub fn payments(&self) -> Result<Payments, RouterError> {
        let payouts =
            self.payouts.iter().map(|(to, value)| (to, CoinBalance { id: self.output.id, value: *value }));
        sum_payments(payouts.chain(self.commissions.iter().map(|(_, to, coin)| (to, *coin))))
    }
}
