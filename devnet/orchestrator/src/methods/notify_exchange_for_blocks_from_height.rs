//! Sends an exchange past blocks again, so that it can catch up.

use super::access::require_controller;
use super::limits::MAX_BLOCKS;
use crate::exchanges::{outbox, registry};
use crate::ledger::chain;

/// The replay ends with the block that takes it past this many transactions.
const MAX_TXS: usize = 10_000;

pub async fn notify_exchange_for_blocks_from_height(
    exchange_id: String,
    height: u32,
) -> Result<Vec<String>, String> {
    require_controller()?;
    let exchange = registry::get(&exchange_id)?;

    let mut blocks = Vec::new();
    let mut txs = 0;
    for block in chain::blocks(height..=chain::height()).take(MAX_BLOCKS as usize) {
        txs += block.txids.len();
        blocks.push(block);
        if txs > MAX_TXS {
            break;
        }
    }
    let (Some(first), Some(last)) = (blocks.first(), blocks.last()) else {
        return Err(format!("no block was mined at height {height} or above"));
    };
    let mut lines = vec![format!("sent blocks {} to {}", first.height, last.height)];
    lines.extend(outbox::announce(blocks, &[exchange]).await);
    Ok(lines)
}
