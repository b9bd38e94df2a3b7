//! Places each announced block in the chain. REE sends no parent hash, so a reorg shows only as
//! another hash at a known height.

use ree_types::NewBlockInfo;
use runeway_api::exchange::UnconfirmTxsArgs;
use runeway_canister::log;

use super::{queue_confirmations, work};
use crate::Exchange;
use crate::config::only_orchestrator;
use crate::store::{self, Block, Task};

/// More than a block has room for.
const MAX_TXIDS: usize = 10_000;
const MAX_HASH_BYTES: usize = 128;
/// Final blocks whose hashes are kept, to tell a replay from a reorg that is too deep.
const FINAL_BLOCKS_KEPT: u32 = 1_008;

pub fn new_block<E: Exchange>(block: NewBlockInfo) -> Result<(), String> {
    only_orchestrator()?;
    let NewBlockInfo { block_height: height, block_hash: hash, block_timestamp: timestamp, confirmed_txids } =
        block;
    check_count(confirmed_txids.len())?;
    if hash.len() > MAX_HASH_BYTES {
        return Err(format!("a block hash has at most {MAX_HASH_BYTES} bytes"));
    }

    let mut tip = store::tip();
    if store::block(height).is_some_and(|known| known.hash != hash) {
        if let Some(final_height) = tip.final_height.filter(|&final_height| height <= final_height) {
            tip.refused_reorg = Some((height, hash));
            store::set_tip(tip);
            let refusal =
                format!("block {height} would replace a final one; the chain is final up to {final_height}");
            log::write("reorg", &refusal);
            return Err(refusal);
        }
        log::write("reorg", &format!("block {height} was replaced"));
        store::remove_blocks(height..);
        store::push_task_back(Task::Reorg(height));
        tip.height = Some(height);
    }

    // A block that fills a gap may belong to a reorg; if so, its successor will show it.
    let tip_height = tip.height.map_or(height, |tip_height| tip_height.max(height));
    tip.height = Some(tip_height);
    tip.final_height = tip.final_height.max(tip_height.checked_sub(store::config().finality_depth));
    store::insert_block(height, Block { hash, timestamp });
    store::remove_blocks(..tip.final_height.unwrap_or(0).saturating_sub(FINAL_BLOCKS_KEPT));
    store::set_tip(tip);

    queue_confirmations(confirmed_txids.into_iter().map(Into::into), height);
    work::<E>();
    log::count("block");
    E::on_block();
    Ok(())
}

pub fn unconfirm_txs<E: Exchange>(args: UnconfirmTxsArgs) -> Result<(), String> {
    only_orchestrator()?;
    check_count(args.txids.len())?;
    for txid in args.txids {
        store::push_task_back(Task::Unconfirm(txid.into()));
    }
    work::<E>();
    Ok(())
}

fn check_count(txids: usize) -> Result<(), String> {
    if txids <= MAX_TXIDS { Ok(()) } else { Err(format!("expected at most {MAX_TXIDS} txids, got {txids}")) }
}
