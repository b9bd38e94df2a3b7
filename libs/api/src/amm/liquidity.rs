//! The types for adding, withdrawing and transferring liquidity, and for listing who holds it.

use candid::CandidType;
use serde::{Deserialize, Serialize};

use super::Swap;
use crate::exchange::Offer;
use crate::{CoinBalance, Units};

#[derive(CandidType, Clone, Debug, Default, Deserialize, PartialEq, Eq)]
pub struct AddLiquidityRequest {
    pub pool_address: String,
    /// The most to add of each coin. If nobody holds shares of the pool, these amounts set its price.
    /// If only one coin is given, the pool first swaps a part of it.
    pub desired: Vec<CoinBalance>,
    /// The least to add of each coin.
    pub minimum: Option<Vec<CoinBalance>>,
    /// The fewest shares to accept. It is checked again at execution, because a change of the fee
    /// alters what one coin alone mints.
    pub min_shares: Option<u128>,
    /// The address that gets the shares, by default the transaction's initiator.
    pub to: Option<String>,
    /// The last block height at which the exchange accepts the transaction.
    pub deadline: Option<u32>,
}

#[derive(CandidType, Clone, Debug, Default, Deserialize, PartialEq, Eq)]
pub struct WithdrawLiquidityRequest {
    pub pool_address: String,
    /// The Bitcoin address that signs the transaction.
    pub owner: String,
    /// Null withdraws all.
    pub shares: Option<u128>,
    /// The least to receive of each coin.
    pub minimum: Option<Vec<CoinBalance>>,
    /// The last block height at which the exchange accepts the transaction.
    pub deadline: Option<u32>,
}

#[derive(CandidType, Clone, Debug, Default, Deserialize, PartialEq, Eq)]
pub struct TransferSharesRequest {
    pub pool_address: String,
    /// The Bitcoin address that signs the transaction.
    pub owner: String,
    pub to: String,
    /// Null transfers all.
    pub shares: Option<u128>,
    /// The last block height at which the exchange accepts the transaction.
    pub deadline: Option<u32>,
}

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct LiquidityQuote {
    pub offer: Offer,
    /// The shares that are minted, burned or transferred.
    pub shares: u128,
    /// The swap that is made first, if only one coin is added.
    pub swap: Option<Swap>,
}

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct LiquidityChange {
    /// The shares that are minted, burned or transferred.
    pub shares: u128,
    /// The swap that is made first, if only one coin is added.
    pub swap: Option<Swap>,
}

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct LiquidityPosition {
    pub shares: u128,
    pub total_shares: u128,
    /// What withdrawing `shares` would pay.
    pub worth: Vec<CoinBalance>,
}

#[derive(CandidType, Clone, Debug, Default, Deserialize, PartialEq, Eq)]
pub struct HoldersRequest {
    pub pool_address: String,
    /// The `next` of the previous page.
    pub after: Option<String>,
    /// The most entries to return: 1 to 100, by default 100.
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
    /// The last block height at which the exchange accepts the transaction.
    pub deadline: Option<u32>,
}

/// The `action_params` of "transfer_shares".
#[derive(Clone, Debug, Default, Deserialize, PartialEq, Eq, Serialize)]
#[serde(deny_unknown_fields)]
pub struct TransferParams {
    pub to: String,
    pub shares: Units,
    /// The last block height at which the exchange accepts the transaction.
    pub deadline: Option<u32>,
}
