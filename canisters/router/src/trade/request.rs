//! Checks a request for a trade, and turns it into a `Trade`.

use runeway_api::amm::{Deadlines, Guards};
use runeway_api::router::{AfterSwap, ExtendedTrade, RouterError, TradeAmount, TradeRequest};
use runeway_api::{CoinBalance, CoinId};
use runeway_routing::Amount;

use super::commissions::{self, Commissions};
use super::guards::check_time;
use super::recipients::Recipients;
use crate::route::Scope;

#[derive(Clone)]
pub struct Trade {
    pub(super) coin_in: CoinId,
    pub(super) coin_out: CoinId,
    pub(super) amount: Amount,
    pub scope: Scope,
    pub(super) guards: Guards,
    pub deadlines: Deadlines,
    pub(super) commissions: Commissions,
    pub(super) recipients: Recipients,
    /// An input of BTC may shrink by the sats that the wallet lacks.
    pub is_input_elastic: bool,
    /// Whether the trade may sell runes for sats that the wallet lacks. `None` allows a small sale.
    pub(super) fee_swap: Option<bool>,
    /// Another action takes the rest of the output.
    pub(super) has_next_action: bool,
    /// The output is added as liquidity, and the request does not limit what that may lose.
    pub(super) has_unbounded_addition: bool,
    /// The address of an empty pool that the output goes to. The wallet pays that pool's carrier sats.
    pub funds: Option<String>,
    /// An amount of the output coin that the transaction gets outside the trade, as from a withdrawal.
    /// Recipients and guards count it.
    pub beside: u128,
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
            commissions: commissions::read(request.affiliates.unwrap_or_default(), request.referral)?,
            recipients: Recipients::new(request.recipients.unwrap_or_default(), request.then.is_some())?,
            is_input_elastic: request.amount == TradeAmount::All,
            fee_swap: request.fee_swap,
            has_next_action: request.then.is_some(),
            has_unbounded_addition,
            funds: None,
            beside: 0,
        })
    }
}
