//! The request for a trade, and its quote. A trade follows a *route* of swaps, each of which is a
//! *leg*.

use candid::CandidType;
use serde::Deserialize;

use crate::amm::Guards;
use crate::trade::{Commission, Fee, Payout, Recipient};
use crate::{CoinBalance, CoinId};

/// The most pools in one route.
pub const MAX_POOLS: u8 = 8;
/// The most pools in a route if the request sets no `max_pools`.
pub const DEFAULT_MAX_POOLS: u8 = 4;

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct TradeRequest {
    pub coin_in: CoinId,
    pub coin_out: CoinId,
    pub amount: TradeAmount,
    pub route: Option<RouteOptions>,
    /// `min_output` and `max_input` apply to the quote's `net_output` and `net_input`.
    pub guards: Option<Guards>,
    /// Up to 4 addresses that each take a commission.
    pub affiliates: Option<Vec<Commission>>,
    pub referral: Option<Commission>,
    /// Up to 8 recipients of the output, in order of priority. What they leave goes to `then`, or else
    /// to the wallet.
    pub recipients: Option<Vec<Recipient>>,
    /// Whether a part of the trade may be swapped for sats that the wallet lacks, such as the miner
    /// fee. The default is true for `prepare`, and false for `quote`.
    pub fee_swap: Option<bool>,
    pub then: Option<AfterSwap>,
}

impl TradeRequest {
    /// A trade by the best route, with no further options.
    pub fn new(coin_in: CoinId, coin_out: CoinId, amount: TradeAmount) -> Self {
        Self {
            coin_in,
            coin_out,
            amount,
            route: None,
            guards: None,
            affiliates: None,
            referral: None,
            recipients: None,
            fee_swap: None,
            then: None,
        }
    }

    /// Fixes the route to these pools, in order.
    pub fn along(self, path: &[&str]) -> Self {
        let path = Some(path.iter().map(|&pool| pool.to_owned()).collect());
        Self { route: Some(RouteOptions { path, ..RouteOptions::default() }), ..self }
    }
}

#[derive(CandidType, Clone, Copy, Debug, Deserialize, PartialEq, Eq)]
pub enum TradeAmount {
    ExactIn(u128),
    ExactOut(u128),
    /// All of `coin_in` in the wallet's UTXOs, except sats in UTXOs that carry runes. Only `prepare`
    /// accepts this.
    All,
}

#[derive(CandidType, Clone, Debug, Default, Deserialize, PartialEq, Eq)]
pub struct RouteOptions {
    /// The addresses of 1 to 8 different pools to trade through, in order. If null, the router searches
    /// for a route.
    pub path: Option<Vec<String>>,
    /// The most pools that a search may use: 1 to 8, by default 4.
    pub max_pools: Option<u8>,
    /// The ids of the exchanges that a search may use, by default all.
    pub venues: Option<Vec<String>>,
}

/// What becomes of the output, in the same transaction. `to` is the address that is credited,
/// by default the owner.
#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
#[non_exhaustive]
pub enum AfterSwap {
    AddLiquidity {
        pool_address: String,
        to: Option<String>,
        min_shares: Option<u128>,
    },
    Deposit {
        pool_address: String,
        to: Option<String>,
    },
    AddCollateral {
        pool_address: String,
        to: Option<String>,
    },
    /// The wallet keeps what the loan does not need.
    Repay {
        pool_address: String,
        to: Option<String>,
    },
    Call(ExchangeCall),
    /// `to` may be a principal too. `vault` is by default the vouchers canister's choice.
    DepositVouchers {
        to: Option<String>,
        vault: Option<String>,
    },
}

/// Hands the output to a pool of any exchange that the Orchestrator has registered.
#[derive(CandidType, Clone, Debug, Default, Deserialize, PartialEq, Eq)]
pub struct ExchangeCall {
    pub exchange_id: String,
    pub pool_address: String,
    pub action: String,
    /// Up to 1,024 bytes.
    pub action_params: String,
    /// True if the exchange expects an intention to carry the pool's nonce plus one, as exchanges on
    /// REE's SDK 0.12.1 or later do.
    pub next_nonce: Option<bool>,
}

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct Quote {
    /// What the trade takes in, including commissions.
    pub input: CoinBalance,
    /// What the trade yields, after commissions and the fee swap.
    pub output: CoinBalance,
    /// `input`, plus, if that is BTC, the miner fee and the carrier sats of outputs for others.
    pub net_input: u128,
    /// `output`, less, if that is BTC, the miner fee and the carrier sats of outputs for others.
    pub net_output: u128,
    /// The swaps that make up the trade, in the order of execution.
    pub legs: Vec<Leg>,
    /// In a reply to `quote`, the miner fee is an estimate.
    pub fees: Vec<Fee>,
    /// What each recipient gets.
    pub payouts: Vec<Payout>,
    /// The sats that the trade yields to pay the miner fee and carrier sats.
    pub fee_swap_sats: u128,
    /// How far the trade falls short of the market's price less the pools' fees.
    pub price_impact_bps: u16,
    /// For a route that splits: how much more output, or less input, it has than the best single path.
    pub gain_over_single_path: Option<u128>,
    /// The age of the data: the longest time since the router last read any of the exchanges that it
    /// searched.
    pub age_seconds: u64,
    /// Exchanges that do not answer, and pools that the route might have used but could not.
    pub left_out: Vec<LeftOut>,
}

/// One swap of a route.
#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct Leg {
    pub exchange_id: String,
    pub pool_address: String,
    pub input: CoinBalance,
    pub output: CoinBalance,
}

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct LeftOut {
    pub exchange_id: String,
    /// If the reason concerns one pool, it starts with "pool" and that pool's address.
    pub reason: String,
}
