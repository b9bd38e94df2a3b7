//! What the ledger shows of itself: its log, an account's balances and its sessions.

use candid::{CandidType, Principal};
use serde::Deserialize;

use super::request::AssetAmount;
use crate::Txid;

/// One change of the ledger. Adding up the movements of all entries gives every balance.
#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct Entry {
    /// The entry's place in the log, from zero.
    pub index: u64,
    /// In nanoseconds since 1970.
    pub time: u64,
    /// One of "deposit", "transfer", "release", "swap", "place_order", "cancel_order", "expire_order",
    /// "create_pool", "add_shares", "remove_shares", "open_session", "close_session", "open_vault",
    /// "collect_fees" and "failure".
    pub event: String,
    /// The account that acted, or that the event is for.
    pub account: String,
    pub request_id: Option<u64>,
    /// The session that acted for the account.
    pub session: Option<Principal>,
    pub movements: Vec<Movement>,
    /// The order that was left resting, or that ended.
    pub order: Option<u64>,
    /// The pool whose liquidity changed.
    pub pool: Option<u32>,
    /// The transaction of a deposit.
    pub txid: Option<Txid>,
    /// Why the request failed.
    pub error: Option<String>,
}

impl Entry {
    /// How much of `asset` the holder lost and gained in this entry. One of the two is zero.
    pub fn change(&self, holder: &str, asset: impl ToString) -> (u128, u128) {
        let asset = asset.to_string();
        let sum = |end: fn(&Movement) -> &str| {
            let own = self.movements.iter().filter(|moved| moved.asset == asset && end(moved) == holder);
            own.fold(0u128, |sum, moved| sum.saturating_add(moved.amount))
        };
        let (paid, got) = (sum(|moved| &moved.from), sum(|moved| &moved.to));
        (paid.saturating_sub(got), got.saturating_sub(paid))
    }
}

/// An amount that goes from one holder to another. A holder is an account, "pool:7", "order:12", "fees",
/// or "vault:" and a vault's address. Coins enter and leave the ledger through a vault, and shares
/// through their pool.
#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct Movement {
    pub from: String,
    pub to: String,
    /// A coin's id such as "0:0", or "shares:7" for the shares of pool 7.
    pub asset: String,
    pub amount: u128,
    /// The memo of a payment. For a release, the address that may claim it.
    pub memo: Option<String>,
}

#[derive(CandidType, Clone, Debug, Default, Deserialize, PartialEq, Eq)]
pub struct EntriesRequest {
    /// The index of the first entry.
    pub start: u64,
    /// The most entries to return: 1 to 100, by default 100. A page of large entries has fewer.
    pub limit: Option<u32>,
}

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct Entries {
    pub entries: Vec<Entry>,
    /// How many entries the whole log has.
    pub total: u64,
}

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct ReceiptRequest {
    pub account: String,
    /// The session that sent the request, if one did. Each has request ids of its own.
    pub session: Option<Principal>,
    pub request_id: u64,
}

#[derive(CandidType, Clone, Debug, Default, Deserialize, PartialEq, Eq)]
pub struct BalancesRequest {
    /// A Bitcoin address, a principal, or "fees".
    pub account: String,
    /// The `next` of the previous page.
    pub after: Option<String>,
    /// The most entries to return: 1 to 100, by default 100.
    pub limit: Option<u32>,
}

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct AccountRequest {
    /// A Bitcoin address or a principal.
    pub account: String,
}

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct Session {
    pub principal: Principal,
    /// In seconds since 1970.
    pub expires_at: u32,
    /// What the session may still spend.
    pub allowance: Vec<AssetAmount>,
}
