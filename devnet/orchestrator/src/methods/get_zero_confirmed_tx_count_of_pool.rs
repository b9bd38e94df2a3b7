//! Counts a pool's unconfirmed transactions.

use runeway_tx::parse_address;

use crate::ledger::{NETWORK, mempool};

/// Returns zero for text that is not a pool's address.
pub fn get_zero_confirmed_tx_count_of_pool(pool_address: String) -> u32 {
    parse_address(&pool_address, NETWORK).map_or(0, |address| mempool::queue_length(&address.to_string()))
}
