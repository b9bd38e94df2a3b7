//! The unconfirmed transactions of every venue's pools, and how they hang together.

use std::cell::RefCell;

use bitcoin::Txid;
use runeway_routing::Families;

/// Follows "pool ADDRESS".
pub const CROWDED: &str = "has, with the pools that its unconfirmed transactions or this one join it to, \
     as many of them as Bitcoin allows; try again after the next block";

thread_local! {
    /// By exchange id and address.
    static FAMILIES: RefCell<Families<(String, String), Txid>> = RefCell::default();
}

/// `queue` is oldest first.
pub fn set(exchange_id: &str, address: &str, queue: &[Txid]) {
    FAMILIES.with_borrow_mut(|families| families.set((exchange_id.into(), address.into()), queue.into()));
}

/// A venue that is not read would seem to keep its queues for ever.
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
