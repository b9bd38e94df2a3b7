//! What each vault has released to each address, as a running total over time. A total never falls.

use std::cell::RefCell;

use runeway_canister::StableMap;
use runeway_state_chain::{PoolId, exchange_memory};

use crate::names::{Account, AccountKey};

/// Whose total it is. `None` is the vault's total over all addresses.
pub type Owner = Option<Account>;

thread_local! {
    /// For an owner, a vault and a second: all that can be claimed from then on. A vault's releases
    /// become ready in the order in which they were made, so a new one is always the last.
    static TOTALS: RefCell<StableMap<(AccountKey, PoolId, u64), u128>> = StableMap::init(exchange_memory::<18>()).into();
}

fn key(owner: Owner) -> AccountKey {
    owner.map(|account| account.0).unwrap_or_default()
}

pub fn open() {
    TOTALS.with(|_| ());
}

/// The total that is ready at the second `time`, and the second from which it is.
pub fn total_at(owner: Owner, vault: PoolId, time: u64) -> (u128, u64) {
    TOTALS.with_borrow(|totals| {
        let last = totals.range((key(owner), vault, 0)..=(key(owner), vault, time)).next_back();
        last.map_or((0, 0), |entry| (entry.value(), entry.key().2))
    })
}

pub fn add(owner: Account, vault: PoolId, amount: u128, ready_at: u64) {
    for owner in [Some(owner), None] {
        let (total, last_ready_at) = total_at(owner, vault, u64::MAX);
        TOTALS.with_borrow_mut(|totals| {
            totals.insert((key(owner), vault, ready_at.max(last_ready_at)), total + amount)
        });
    }
}

/// The first vault, from the id `first` on, that has released anything to the owner.
pub fn next_vault(owner: Account, first: PoolId) -> Option<PoolId> {
    let own = (owner.0, first, 0)..=(owner.0, PoolId::MAX, u64::MAX);
    TOTALS.with_borrow(|totals| totals.keys_range(own).next()).map(|key| key.1)
}
