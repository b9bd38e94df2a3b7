//! The types for moving coins into and out of vaults, and the proof of reserves. A vault is a pool on
//! Bitcoin that holds one coin.

use candid::CandidType;
use serde::{Deserialize, Serialize};

use crate::exchange::{CoinInfo, Offer, TxStatus};
use crate::{CoinBalance, CoinId, Utxo};

/// The names of a vault's actions.
pub mod action {
    pub const DEPOSIT: &str = "deposit";
    pub const CLAIM: &str = "claim";
}

/// The `action_params` of "deposit".
#[derive(Clone, Debug, Default, Deserialize, PartialEq, Eq, Serialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct DepositParams {
    /// The account to credit, by default the transaction's initiator.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub to: Option<String>,
}

impl DepositParams {
    pub fn to(to: Option<String>) -> Self {
        Self { to }
    }
}

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
#[non_exhaustive]
pub struct VaultDeposit {
    /// At least 1,000 sats, or any amount of a rune.
    pub coin: CoinBalance,
    /// The Bitcoin address or principal to credit, by default the address that signs.
    pub to: Option<String>,
    /// By default the coin's vault that backs the least, among those with room in their queue.
    pub vault: Option<String>,
}

impl VaultDeposit {
    pub fn new(coin: CoinBalance) -> Self {
        Self { coin, to: None, vault: None }
    }
}

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
#[non_exhaustive]
pub struct VaultClaim {
    /// The address that vouchers were released to. It must sign an input.
    pub owner: String,
    pub coin: CoinId,
    /// Null claims all that is ready in the vault.
    pub amount: Option<u128>,
    /// By default the vault with the most that is ready, among those with room in their queue.
    pub vault: Option<String>,
}

impl VaultClaim {
    pub fn new(owner: impl Into<String>, coin: CoinId) -> Self {
        Self { owner: owner.into(), coin, amount: None, vault: None }
    }
}

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct VaultOffers {
    /// One for each action, in order.
    pub offers: Vec<Offer>,
}

#[derive(CandidType, Clone, Copy, Debug, Deserialize, PartialEq, Eq)]
pub struct OpenVaultRequest {
    pub coin: CoinId,
}

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct DepositProgress {
    pub status: TxStatus,
    /// What the transaction deposits. Empty while it is rolled back.
    pub deposits: Vec<Deposited>,
    /// How many more blocks must be mined before the deposits are credited. Null while it is rolled back.
    pub blocks_left: Option<u32>,
}

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct Deposited {
    pub account: String,
    pub coin: CoinBalance,
    /// The log's entry that credited it. Null until then.
    pub entry: Option<u64>,
}

#[derive(CandidType, Clone, Debug, Default, Deserialize, PartialEq, Eq)]
pub struct ReleasesRequest {
    /// A Bitcoin address.
    pub owner: String,
    /// The `next` of the previous page.
    pub after: Option<u32>,
    /// The most entries to return: 1 to 100, by default 100.
    pub limit: Option<u32>,
}

/// All that one vault has ever released to one address.
#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct Released {
    pub vault: String,
    pub coin: CoinId,
    /// It never falls.
    pub released: u128,
    /// By the vault's transactions, pending ones included.
    pub claimed: u128,
    /// What can be claimed now. The cap on releases delays any more.
    pub claimable: u128,
    /// The second from which all can be claimed, counted from 1970.
    pub ready_at: u64,
}

#[derive(CandidType, Clone, Debug, Default, Deserialize, PartialEq, Eq)]
pub struct ReservesRequest {
    /// Only this coin.
    pub coin: Option<CoinId>,
    /// The `next` of the previous page.
    pub after: Option<CoinId>,
    /// The most coins to return: 1 to 100, by default 100.
    pub limit: Option<u32>,
}

/// What is owed of one coin, and what backs it.
#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct Reserves {
    pub coin: CoinInfo,
    /// The sum of `vouchers`, `unclaimed` and `arriving` over the vaults.
    pub owed: u128,
    pub vaults: Vec<Vault>,
}

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct Vault {
    pub address: String,
    /// After the vault's pending transactions. Besides what is owed, it has 546 sats that are nobody's.
    pub utxo: Option<Utxo>,
    /// How many of the vault's transactions are in no block.
    pub queue_length: u32,
    /// The vouchers that it backs: its final deposits, less its releases.
    pub vouchers: u128,
    /// Released, and not yet claimed.
    pub unclaimed: u128,
    /// Deposits that are not final.
    pub arriving: u128,
    /// A reorg may have undone a final deposit, so the ledger is halted.
    pub is_in_doubt: bool,
}
