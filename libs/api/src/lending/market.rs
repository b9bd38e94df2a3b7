//! The types for opening, configuring and describing a market.

use candid::{CandidType, Principal};
use minicbor::{Decode, Encode};
use serde::Deserialize;

use crate::CoinId;
use crate::exchange::{CoinInfo, PoolState};

/// Everything but `limits` is fixed for the market's life.
#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct CreateMarketRequest {
    /// The rune that backs the market's loans.
    pub collateral: CoinId,
    pub price_source: PriceSource,
    /// The liquidation line: a loan whose debt is above this part of its collateral's value can be
    /// liquidated. Up to 9,800; by default 6,500.
    pub liquidation_ltv_bps: Option<u16>,
    /// By default 1% a year at no utilisation, 8% at 80% and 100% at full.
    pub rate_curve: Option<RateCurve>,
    pub limits: Option<LimitChanges>,
}

/// Where a market gets the price of its collateral.
#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
#[non_exhaustive]
pub enum PriceSource {
    /// The confirmed prices of an AMM pool of BTC and the rune, which is called the market's oracle
    /// pool.
    Twap {
        amm: Principal,
        pool_address: String,
        /// How many blocks the median price is taken over: 6 to 1,008, by default 36.
        window_blocks: Option<u32>,
        /// Caps the market's debt at this part of the BTC that the pool has held all week, by default
        /// 500. A larger part raises in proportion what somebody can gain by faking the pool's price.
        max_debt_share_bps: Option<u16>,
    },
    /// Whatever this principal gives to `post_price`.
    Posted { poster: Principal },
    /// One sat for each raw unit. Only the market that `init_pool` opens has this source.
    Tutorial,
}

/// The yearly interest rate at three levels of utilisation, which is the part of the supply that is
/// lent out. Straight lines join them. No rate may be below the one before it, or above 100,000 bps.
#[derive(CandidType, Clone, Copy, Debug, Deserialize, PartialEq, Eq)]
pub struct RateCurve {
    pub at_zero_bps: u32,
    pub at_kink_bps: u32,
    pub at_full_bps: u32,
    /// The utilisation at the kink, 1 to 9,999.
    pub kink_bps: u16,
}

/// The settings of a market that the owner can change.
#[derive(CandidType, Clone, Copy, Debug, Decode, Deserialize, Encode, PartialEq, Eq)]
pub struct Limits {
    /// The most that may be borrowed, as a part of the collateral's value.
    #[n(0)]
    pub max_ltv_bps: u16,
    /// The protocol's share of interest.
    #[n(1)]
    pub protocol_share_bps: u16,
    #[n(2)]
    pub supply_cap: u128,
    #[n(3)]
    pub debt_cap: u128,
    /// The smallest debt that an open loan may have, in sats.
    #[n(4)]
    pub min_loan: u128,
    /// A price is stale once it is older than this, or than `max_price_age_seconds`.
    #[n(5)]
    pub max_price_age_blocks: u32,
    #[n(6)]
    pub max_price_age_seconds: u32,
}

/// Null keeps a limit as it is, or gives a new market the default.
#[derive(CandidType, Clone, Copy, Debug, Default, Deserialize, PartialEq, Eq)]
pub struct LimitChanges {
    /// Must be below `liquidation_ltv_bps`; by default 5,000.
    pub max_ltv_bps: Option<u16>,
    /// Up to 5,000; by default 1,000. It applies from the market's next transaction on.
    pub protocol_share_bps: Option<u16>,
    /// By default all bitcoin.
    pub supply_cap: Option<u128>,
    /// By default all bitcoin.
    pub debt_cap: Option<u128>,
    /// 1,000 to 100,000,000 sats; by default 100,000.
    pub min_loan: Option<u128>,
    /// At least 1; by default 6.
    pub max_price_age_blocks: Option<u32>,
    /// At least 60; by default 10,800.
    pub max_price_age_seconds: Option<u32>,
}

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct SetLimitsRequest {
    pub pool_address: String,
    pub limits: LimitChanges,
}

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct PostPriceRequest {
    pub pool_address: String,
    /// Sats for one raw unit of the rune, such as "0.25".
    pub price: String,
}

/// A market, with interest up to the latest block. Rates and ratios are decimals, such as "0.0525".
#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct Market {
    pub state: PoolState,
    pub collateral: CoinInfo,
    /// It is always sent, but decodes as null in a client that is too old to know the source.
    pub price_source: Option<PriceSource>,
    pub liquidation_ltv_bps: u16,
    /// The value of the collateral that a liquidator gets for each sat.
    pub liquidation_incentive: String,
    pub rate_curve: RateCurve,
    pub limits: Limits,
    pub is_paused: bool,
    /// The height up to which interest is counted.
    pub height: u32,
    /// The sum of `cash` and `total_debt`. It includes `protocol_fees`.
    pub total_supply: u128,
    pub total_debt: u128,
    pub total_collateral: u128,
    /// The sats that are not lent out.
    pub cash: u128,
    pub protocol_fees: u128,
    /// All that lenders have lost to bad debt.
    pub written_off: u128,
    /// The lower of `limits.debt_cap` and what the price source allows.
    pub debt_cap: u128,
    /// The part of the supply that is lent out.
    pub utilisation: String,
    /// The yearly rate that borrowers pay, before compounding.
    pub borrow_rate: String,
    /// The yearly rate that lenders earn, before compounding and after the protocol's share.
    pub supply_rate: String,
    /// Null until the source has given a price.
    pub price: Option<MarketPrice>,
    /// Why the latest attempt to fetch a price failed.
    pub price_error: Option<String>,
}

/// Prices are in sats for one raw unit of the collateral.
#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct MarketPrice {
    /// The price that limits borrowing and withdrawals of collateral.
    pub for_new_risk: String,
    /// The price that decides whether a loan can be liquidated.
    pub for_liquidation: String,
    pub age_blocks: u32,
    pub age_seconds: u64,
    pub is_stale: bool,
}

/// How a market stands against bad debt, a false price, or a lack of prices.
#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct MarketRisk {
    /// The sats that a liquidator now pays for one raw unit, with the incentive taken off.
    /// Null while no loan can be liquidated.
    pub sale_price: Option<String>,
    /// What insolvent loans are expected to cost the lenders. A withdrawal bears its part.
    pub expected_loss: u128,
    /// Rises by one with each block that has no usable price, and falls by a 64th with each block that
    /// has one.
    pub blocks_in_doubt: u32,
    /// With more `blocks_in_doubt` than this, the market stops lending, and winds down for as long as
    /// it has no price.
    pub max_blocks_in_doubt: u32,
    /// The market has long had no price, so every loan can be liquidated, whatever its health.
    pub is_winding_down: bool,
    /// The oracle pool gives no price while it holds fewer sats than this. Null for other price
    /// sources.
    pub needed_depth: Option<u128>,
}
