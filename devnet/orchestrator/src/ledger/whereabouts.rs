//! Says whether a transaction is in a block, in the mempool or in neither.

use bitcoin::Txid;
use runeway_api::ledger::Whereabouts;

use super::{chain, mempool};

/// `Dropped` also stands for a transaction that was never admitted.
pub fn whereabouts(txid: Txid) -> Whereabouts {
    match chain::height_of(txid) {
        Some(height) => Whereabouts::Block(height),
        None if mempool::contains(txid) => Whereabouts::Mempool,
        None => Whereabouts::Dropped,
    }
}
