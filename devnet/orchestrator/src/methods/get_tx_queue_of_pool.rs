use crate::ledger::mempool;

const MAX_TXS: usize = 100;

/// None of them has a height, since a transaction leaves the queue with its block.
pub fn get_tx_queue_of_pool(pool_address: String) -> Vec<(String, Option<u32>)> {
    let entries = mempool::parents_first(&mempool::txids());
    let own =
        entries.iter().filter(|entry| entry.tracked_pools().iter().any(|pool| pool.address == pool_address));
    own.take(MAX_TXS).map(|entry| (entry.txid.to_string(), None)).collect()
}
