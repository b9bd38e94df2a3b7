//! The types for opening, finding and describing pools, and for the owner's settings.

use candid::{CandidType, Principal};
use serde::{Deserialize, Serialize};

use crate::exchange::{CoinInfo, PoolState};
use crate::{CoinBalance, CoinId, Units};

/// The pool types of a new AMM. The first is the default.
pub const CONSTANT_PRODUCT: &str = "constant_product";
pub const CONSTANT_PRODUCT_LOW_SHARE: &str = "constant_product_low_share";
pub const STABLESWAP: &str = "stableswap";

/// A curve and a fee. Each pair of coins can have one pool of each type.
#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq, Serialize)]
pub struct PoolType {
    /// Up to 32 small letters, digits and underscores.
    pub name: String,
    /// The amplification of a stableswap, 1 to 1,000,000. Null means a constant product. It cannot be
    /// changed.
    pub amp: Option<u32>,
    /// The fee of a swap, in basis points. Up to 1,000.
    pub fee_bps: u16,
    /// The protocol's share of the fee. The rest goes to the pool's providers.
    pub protocol_share_bps: u16,
    /// No new pool of this type can be opened. Existing pools keep trading.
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
    /// The smallest amount of each coin that a swap must move.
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
    /// The most entries to return: 1 to 100, by default 100.
    pub limit: Option<u32>,
}

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct PoolCoin {
    pub coin: CoinInfo,
    pub reserve: u128,
    /// Fees that the protocol has not collected yet. They are not part of the reserve.
    pub protocol_fees: u128,
}

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct AmmPool {
    pub state: PoolState,
    /// The pool's two coins, in order of id.
    pub coins: Vec<PoolCoin>,
    pub pool_type: PoolType,
    pub share_name: String,
    pub total_shares: u128,
    pub is_paused: bool,
    /// Swaps and additions have ended for good. Liquidity can still be withdrawn.
    pub is_deregistered: bool,
    /// When the pool is removed unless somebody funds it, in nanoseconds since 1970.
    pub expires_at: Option<u64>,
}

/// The JSON in a pool's `attributes`. With the reserves, it is all that a client needs to price a swap.
/// Each array is in order of coin id.
#[derive(Clone, Debug, Deserialize, PartialEq, Eq, Serialize)]
pub struct Attributes {
    pub fee_bps: u16,
    pub protocol_share_bps: u16,
    pub stable: Option<StableAttributes>,
    pub min_trades: [Units; 2],
    pub total_shares: Units,
    /// Whether the pool takes swaps, being neither paused nor deregistered.
    pub swaps: bool,
}

#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Eq, Serialize)]
pub struct StableAttributes {
    pub amp: u32,
    pub decimals: [u8; 2],
}
