use candid::{CandidType, Principal};
use serde::{Deserialize, Serialize};

use crate::exchange::{CoinInfo, PoolState};
use crate::{CoinBalance, CoinId, Units};

/// The pool types of a new AMM. The first is the default.
pub const CONSTANT_PRODUCT: &str = "constant_product";
pub const CONSTANT_PRODUCT_LOW_SHARE: &str = "constant_product_low_share";
pub const STABLESWAP: &str = "stableswap";

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq, Serialize)]
pub struct PoolType {
    /// Up to 32 small letters, digits and underscores.
    pub name: String,
    /// The amplification of a stableswap, 1 to 1,000,000. Null is a constant product.
    /// It never changes.
    pub amp: Option<u32>,
    /// Up to 1,000.
    pub fee_bps: u16,
    /// Of the fee.
    pub protocol_share_bps: u16,
    /// No new pools. Those that exist trade on.
    pub is_disabled: bool,
}

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct PoolTypeRequest {
    pub name: String,
}

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct AmmConfig {
    pub owner: Principal,
    pub fee_recipient: Option<String>,
    pub is_paused: bool,
    pub pool_types: Vec<PoolType>,
    /// The least of each coin that a swap must move.
    pub min_trades: Vec<CoinBalance>,
    pub max_pools: u64,
}

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct SetMinTradeRequest {
    pub coin: CoinId,
    /// Zero removes the minimum.
    pub amount: u128,
}

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct CreatePoolRequest {
    /// In either order. BTC is "0:0".
    pub coins: (CoinId, CoinId),
    /// By default "constant_product".
    pub pool_type: Option<String>,
}

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct FindPoolsRequest {
    /// In either order.
    pub coins: (CoinId, CoinId),
    /// Null finds every type.
    pub pool_type: Option<String>,
}

#[derive(CandidType, Clone, Debug, Default, Deserialize, PartialEq, Eq)]
pub struct ListCoinsRequest {
    /// The `next` of the previous page.
    pub after: Option<CoinId>,
    pub limit: Option<u32>,
}

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct PoolCoin {
    pub coin: CoinInfo,
    pub reserve: u128,
    pub protocol_fees: u128,
}

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct AmmPool {
    pub state: PoolState,
    /// Two, in order of id.
    pub coins: Vec<PoolCoin>,
    pub pool_type: PoolType,
    pub share_name: String,
    pub total_shares: u128,
    pub is_paused: bool,
    pub is_deregistered: bool,
    /// When it is removed unless somebody funds it, in nanoseconds since 1970.
    pub expires_at: Option<u64>,
}

/// A pool's `attributes`: with its reserves, all that it takes to price a swap.
/// Each pair is in order of coin id.
#[derive(Clone, Debug, Deserialize, PartialEq, Eq, Serialize)]
pub struct Attributes {
    pub fee_bps: u16,
    pub protocol_share_bps: u16,
    pub stable: Option<StableAttributes>,
    pub min_trades: [Units; 2],
    pub total_shares: Units,
    /// It is neither paused nor deregistered.
    pub swaps: bool,
}

#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Eq, Serialize)]
pub struct StableAttributes {
    pub amp: u32,
    pub decimals: [u8; 2],
}
