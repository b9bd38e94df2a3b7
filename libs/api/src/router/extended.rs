//! Requests and replies with further terms. They may gain fields, so start each from `from`.

use candid::CandidType;
use serde::Deserialize;

use super::{Portion, Quote, RouteOptions, TradeRequest};
use crate::amm::{Guards, WithdrawLiquidityRequest};
use crate::{CoinBalance, CoinId};

/// The spread that a withdrawal into one coin may have, unless a guard bounds its output.
pub const DEFAULT_WITHDRAWAL_SPREAD_BPS: u16 = 500;

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
#[non_exhaustive]
pub struct ExtendedTrade {
    pub trade: TradeRequest,
    /// The coins between input and output, in the order of travel: up to 7, or none for a direct
    /// trade. The router picks the pools of each step. Null allows any coins.
    pub via: Option<Vec<CoinId>>,
    /// The last second since 1970 in which the exchange accepts the transaction.
    pub deadline_time: Option<u32>,
}

impl From<TradeRequest> for ExtendedTrade {
    fn from(trade: TradeRequest) -> Self {
        Self { trade, via: None, deadline_time: None }
    }
}

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
#[non_exhaustive]
pub struct ExtendedQuote {
    pub quote: Quote,
    /// One for each of the quote's legs, in their order.
    pub hops: Vec<HopCost>,
}

impl From<Quote> for ExtendedQuote {
    fn from(quote: Quote) -> Self {
        Self { quote, hops: Vec::new() }
    }
}

/// What one pool keeps of a trade. The leg's amounts allow for both.
#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct HopCost {
    pub pool_address: String,
    /// In the coin that the pool charges.
    pub fee: CoinBalance,
    /// How far the leg's output falls short of that pool's own price less its fee.
    pub spread: CoinBalance,
    pub spread_bps: u16,
}

/// Withdraws liquidity into one coin, to other addresses, or both.
#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
#[non_exhaustive]
pub struct ExtendedWithdrawal {
    pub withdrawal: WithdrawLiquidityRequest,
    /// One of the pool's coins, for which the other is traded. Null keeps both.
    pub coin_out: Option<CoinId>,
    /// Of that trade.
    pub route: Option<RouteOptions>,
    /// Of that trade. `min_output` bounds all of `coin_out`, withdrawn and bought. Without it, a
    /// belief price or a spread, the spread may be 500 bps.
    pub guards: Option<Guards>,
    /// Up to 8, in order of priority. What they leave of a coin goes to the wallet.
    pub recipients: Option<Vec<CoinRecipient>>,
    /// The last second since 1970 in which the exchange accepts the transaction.
    pub deadline_time: Option<u32>,
}

impl From<WithdrawLiquidityRequest> for ExtendedWithdrawal {
    fn from(withdrawal: WithdrawLiquidityRequest) -> Self {
        Self { withdrawal, coin_out: None, route: None, guards: None, recipients: None, deadline_time: None }
    }
}

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct CoinRecipient {
    pub coin: CoinId,
    pub address: String,
    pub takes: Portion,
}
