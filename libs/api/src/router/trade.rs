use candid::CandidType;
use serde::Deserialize;

use crate::amm::Guards;
use crate::{CoinBalance, CoinId};

/// The most pools in one route, and the number when none is asked for.
pub const MAX_POOLS: u8 = 8;
pub const DEFAULT_MAX_POOLS: u8 = 4;

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct TradeRequest {
    pub coin_in: CoinId,
    pub coin_out: CoinId,
    pub amount: TradeAmount,
    pub route: Option<RouteOptions>,
    /// `min_output` and `max_input` apply to the quote's `net_output` and `net_input`.
    pub guards: Option<Guards>,
    /// Up to 4.
    pub affiliates: Option<Vec<Commission>>,
    pub referral: Option<Commission>,
    /// Up to 8, in order of priority. What they leave goes to `then`, or else to the wallet.
    pub recipients: Option<Vec<Recipient>>,
    /// Whether the trade pays the sats that the wallet lacks. `prepare` assumes so, and `quote` not.
    pub fee_swap: Option<bool>,
    pub then: Option<AfterSwap>,
}

impl TradeRequest {
    /// By the best route, and with no further terms.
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

    pub fn along(self, path: &[&str]) -> Self {
        let path = Some(path.iter().map(|&pool| pool.to_owned()).collect());
        Self { route: Some(RouteOptions { path, ..RouteOptions::default() }), ..self }
    }
}

#[derive(CandidType, Clone, Copy, Debug, Deserialize, PartialEq, Eq)]
pub enum TradeAmount {
    ExactIn(u128),
    ExactOut(u128),
    /// All of `coin_in` in the wallet's UTXOs, for `prepare` alone. Sats that carry runes stay.
    All,
}

#[derive(CandidType, Clone, Debug, Default, Deserialize, PartialEq, Eq)]
pub struct RouteOptions {
    /// Pool addresses in the order of travel, 1 to 8 and each once. Null searches.
    pub path: Option<Vec<String>>,
    /// For a search: 1 to 8, by default 4.
    pub max_pools: Option<u8>,
    /// For a search: the exchange ids that it may use, by default all.
    pub venues: Option<Vec<String>>,
}

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct Commission {
    pub address: String,
    pub bps: u16,
}

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct Recipient {
    pub address: String,
    pub takes: Portion,
}

#[derive(CandidType, Clone, Copy, Debug, Deserialize, PartialEq, Eq)]
pub enum Portion {
    Exactly(u128),
    AtMost(u128),
    /// The first of these also gets what is left in the end, unless `Rest` or `then` does.
    AtLeast(u128),
    /// For the last recipient only.
    Rest,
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
}

/// Hands the output to a pool of any exchange that the Orchestrator has registered.
#[derive(CandidType, Clone, Debug, Default, Deserialize, PartialEq, Eq)]
pub struct ExchangeCall {
    pub exchange_id: String,
    pub pool_address: String,
    pub action: String,
    /// Up to 1,024 bytes.
    pub action_params: String,
    /// True for an exchange that expects its nonce plus one, as those on REE's SDK 0.12.1 or later do.
    pub next_nonce: Option<bool>,
}

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct Quote {
    /// With commissions.
    pub input: CoinBalance,
    /// After commissions and the fee swap.
    pub output: CoinBalance,
    /// `input`, and for BTC the miner fee and others' carrier sats too.
    pub net_input: u128,
    /// `output`, and for BTC less those.
    pub net_output: u128,
    /// In the order of execution.
    pub legs: Vec<Leg>,
    /// In a reply to `quote`, the miner's is an estimate.
    pub fees: Vec<Fee>,
    /// What each recipient gets.
    pub payouts: Vec<Payout>,
    /// The sats that the trade yields for the miner and for carriers.
    pub fee_swap_sats: u128,
    /// How far the trade falls short of the market's price less the pools' fees.
    pub price_impact_bps: u16,
    /// For a route that splits: how much more output, or less input, it has than the best single path.
    pub gain_over_single_path: Option<u128>,
    /// Since the index last read the least recent of the venues that it searched.
    pub age_seconds: u64,
    /// Venues that do not answer, and pools that the route might have used.
    pub left_out: Vec<LeftOut>,
}

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct Leg {
    pub exchange_id: String,
    pub pool_address: String,
    pub input: CoinBalance,
    pub output: CoinBalance,
}

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct Fee {
    /// Always sent; it decodes as null when the kind is newer than the client.
    pub kind: Option<FeeKind>,
    /// Zero for a commission that was too small to pay.
    pub coin: CoinBalance,
    /// The address that gets it. Null for the miner.
    pub to: Option<String>,
}

#[derive(CandidType, Clone, Copy, Debug, Deserialize, PartialEq, Eq)]
#[non_exhaustive]
pub enum FeeKind {
    Pool,
    Affiliate,
    Referral,
    Miner,
    /// Sats that keep another's output above dust.
    Carrier,
}

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct Payout {
    pub address: String,
    pub coin: CoinBalance,
}

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct LeftOut {
    pub exchange_id: String,
    /// If it is about one pool, it starts with "pool" and the address.
    pub reason: String,
}
