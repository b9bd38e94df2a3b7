//! Tracks the pending transactions of every venue's pools. Pending transactions that spend each other's
//! outputs form a *family*, and Bitcoin relays no transaction that makes a family too large.

use std::cell::RefCell;

use bitcoin::Txid;
use runeway_routing::Families;

/// Why a pool in a full family cannot be used, in words that follow "pool ADDRESS".
pub const CROWDED: &str = "has, with the pools that its unconfirmed transactions or this one join it to, \
     as many of them as Bitcoin allows; try again after the next block";

thread_local! {
    /// A pool's key is its exchange id and its address.
    static FAMILIES: RefCell<Families<(String, String), Txid>> = RefCell::default();
}

/// Replaces a pool's pending transactions, which `queue` lists oldest first.
pub fn set(exchange_id: &str, address: &str, queue: &[Txid]) {
    FAMILIES.with_borrow_mut(|families| families.set((exchange_id.into(), address.into()), queue.into()));
}

/// Drops a venue's queues. Once the venue is no longer read, they would seem to stay pending for ever.
pub fn forget(exchange_id: &str) {
    FAMILIES.with_borrow_mut(|families| {
        let own: Vec<_> = families.pools().filter(|(id, _)| id == exchange_id).cloned().collect();
        own.into_iter().for_each(|pool| families.set(pool, Vec::new()));
    });
}

pub fn is_empty() -> bool {
    FAMILIES.with_borrow(|families| families.pools().next().is_none())
}

/// How many more transactions Bitcoin relays in a chain that spends from `parents`.
pub fn room(parents: impl IntoIterator<Item = Txid>) -> usize {
    FAMILIES.with_borrow(|families| families.room(parents))
}
