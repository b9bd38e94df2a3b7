//! Lists a pool's unconfirmed transactions.

use crate::ledger::mempool;

const MAX_TXS: usize = 100;

/// Every height in the answer is `None`, since a transaction leaves the queue when it is mined.
pub fn get_tx_queue_of_pool(pool_address: String) -> Vec<(String, Option<u32>)> {
    let entries = mempool::parents_first(&mempool::txids());
    let own =
        entries.iter().filter(|entry| entry.tracked_pools().iter().any(|pool| pool.address == pool_address));
    own.take(MAX_TXS).map(|entry| (entry.txid.to_string(), None)).collect()
}
