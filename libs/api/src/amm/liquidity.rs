use candid::CandidType;
use serde::{Deserialize, Serialize};

use super::Swap;
use crate::exchange::Offer;
use crate::{CoinBalance, Units};

#[derive(CandidType, Clone, Debug, Default, Deserialize, PartialEq, Eq)]
pub struct AddLiquidityRequest {
    pub pool_address: String,
    /// The most to add of each coin. In a pool that nobody has shares of, these set the price.
    /// Of one coin alone, a part is swapped first.
    pub desired: Vec<CoinBalance>,
    /// The least to add of each coin.
    pub minimum: Option<Vec<CoinBalance>>,
    /// Checked again at execution, since a change of fee alters what one coin alone mints.
    pub min_shares: Option<u128>,
    /// The address that gets the shares, by default the initiator.
    pub to: Option<String>,
    pub deadline: Option<u32>,
}

#[derive(CandidType, Clone, Debug, Default, Deserialize, PartialEq, Eq)]
pub struct WithdrawLiquidityRequest {
    pub pool_address: String,
    pub owner: String,
    /// Null withdraws all.
    pub shares: Option<u128>,
    /// The least to receive of each coin.
    pub minimum: Option<Vec<CoinBalance>>,
    pub deadline: Option<u32>,
}

#[derive(CandidType, Clone, Debug, Default, Deserialize, PartialEq, Eq)]
pub struct TransferSharesRequest {
    pub pool_address: String,
    pub owner: String,
    pub to: String,
    /// Null transfers all.
    pub shares: Option<u128>,
    pub deadline: Option<u32>,
}

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct LiquidityQuote {
    pub offer: Offer,
    /// Minted, burned or transferred.
    pub shares: u128,
    /// The swap within an addition of one coin.
    pub swap: Option<Swap>,
}

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct LiquidityChange {
    /// Minted, burned or transferred.
    pub shares: u128,
    /// The swap within an addition of one coin.
    pub swap: Option<Swap>,
}

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct LiquidityPosition {
    pub shares: u128,
    pub total_shares: u128,
    /// What withdrawing them would pay.
    pub worth: Vec<CoinBalance>,
}

#[derive(CandidType, Clone, Debug, Default, Deserialize, PartialEq, Eq)]
pub struct HoldersRequest {
    pub pool_address: String,
    /// The `next` of the previous page.
    pub after: Option<String>,
    pub limit: Option<u32>,
}

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct Holder {
    pub address: String,
    pub shares: u128,
}

/// The `action_params` of "add_liquidity".
#[derive(Clone, Debug, Default, Deserialize, PartialEq, Eq, Serialize)]
#[serde(deny_unknown_fields)]
pub struct AddLiquidityParams {
    pub to: Option<String>,
    pub min_shares: Option<Units>,
    pub deadline: Option<u32>,
}

/// The `action_params` of "transfer_shares".
#[derive(Clone, Debug, Default, Deserialize, PartialEq, Eq, Serialize)]
#[serde(deny_unknown_fields)]
pub struct TransferParams {
    pub to: String,
    pub shares: Units,
    pub deadline: Option<u32>,
}
