//! Trades, withdrawals and quotes with further options. These types may gain fields, so build each with
//! `From` and then set the fields that you need.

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
    /// The coins to pass through between input and output, in order: up to 7, or none for a direct
    /// trade. The router picks the pools between each coin and the next. Null allows any coins.
    pub via: Option<Vec<CoinId>>,
    /// The last second in which the exchange accepts the transaction, counted from 1970.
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
    /// The cost of each of the quote's legs, in the same order.
    pub hops: Vec<HopCost>,
}

impl From<Quote> for ExtendedQuote {
    fn from(quote: Quote) -> Self {
        Self { quote, hops: Vec::new() }
    }
}

/// What one leg of a route costs. The leg's amounts already allow for the fee and the spread.
#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct HopCost {
    pub pool_address: String,
    /// The pool's fee, in the coin in which the pool charges it.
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
    /// The one of the pool's coins to receive. The other coin is traded for it. Null keeps both.
    pub coin_out: Option<CoinId>,
    /// The route of the trade into `coin_out`.
    pub route: Option<RouteOptions>,
    /// The guards of the trade into `coin_out`. `min_output` applies to all of that coin, withdrawn and
    /// bought. If there is no `min_output`, belief price or spread, the spread may be up to 500 bps.
    pub guards: Option<Guards>,
    /// Up to 8 recipients, in order of priority. What they leave of a coin goes to the wallet.
    pub recipients: Option<Vec<CoinRecipient>>,
    /// The last second in which the exchange accepts the transaction, counted from 1970.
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
