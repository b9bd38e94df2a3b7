//! Serves the methods by which the Orchestrator announces blocks and rollbacks. Each checks its notice,
//! and leaves the work on the pools to `chain`.

use bitcoin::Txid;
use ree_types::NewBlockInfo;
use ree_types::exchange_interfaces::RollbackTxArgs;
use runeway_api::MAX_PAGE;
use runeway_api::exchange::UnconfirmTxsArgs;
use runeway_canister::{cycles, log};

use crate::chain::{Evidence, queue_confirmations, work};
use crate::config::only_orchestrator;
use crate::store::{self, Block, Task};
use crate::{Exchange, reconcile, ree_limits};

/// More than a block has room for.
const MAX_TXIDS: usize = 10_000;
const MAX_HASH_BYTES: usize = 128;
const MAX_REASON_CHARS: usize = 64;
/// How many final blocks keep their hashes, to tell a replayed block from a reorg that is too deep.
const FINAL_BLOCKS_KEPT: u32 = 1_008;

/// REE sends no parent hash, so a reorg shows only as another hash at a known height.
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
            reconcile::discard_readings();
            E::on_deep_reorg();
            return Err(refusal);
        }
        log::write("reorg", &format!("block {height} was replaced"));
        reconcile::discard_readings();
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
    let final_height = tip.final_height.unwrap_or(0);
    store::set_tip(tip);

    queue_confirmations(confirmed_txids.into_iter().map(Into::into), height, Evidence::Proof);
    work::<E>();
    for (_, overdue) in store::unproven_in(0..=final_height, MAX_PAGE as usize) {
        seek_proof::<E>(overdue);
    }
    reconcile::check_suspects_soon::<E>();
    ree_limits::read_if_due();
    cycles::measure();
    log::count("block");
    E::on_block();
    Ok(())
}

pub fn rollback_tx<E: Exchange>(args: RollbackTxArgs) -> Result<(), String> {
    only_orchestrator()?;
    let txid: Txid = args.txid.into();
    if store::tx(txid).is_some_and(|tx| tx.is_settled()) {
        return Err(format!("{txid} is final and cannot be rolled back"));
    }
    let reason_code = args.reason_code.chars().take(MAX_REASON_CHARS).collect();
    store::push_task_back(Task::Rollback(txid, reason_code));
    work::<E>();
    seek_proof::<E>(txid);
    Ok(())
}

/// If the transaction's block is unproven, has its pools reconciled with Bitcoin.
fn seek_proof<E: Exchange>(txid: Txid) {
    for booking in store::tx(txid).filter(|tx| tx.is_unproven).map(|tx| tx.bookings).unwrap_or_default() {
        reconcile::request::<E>(booking.pool);
    }
}

pub fn unconfirm_txs<E: Exchange>(args: UnconfirmTxsArgs) -> Result<(), String> {
    only_orchestrator()?;
    check_count(args.txids.len())?;
    reconcile::discard_readings();
    for txid in args.txids {
        store::push_task_back(Task::Unconfirm(txid.into()));
    }
    work::<E>();
    Ok(())
}

fn check_count(txids: usize) -> Result<(), String> {
    if txids <= MAX_TXIDS { Ok(()) } else { Err(format!("expected at most {MAX_TXIDS} txids, got {txids}")) }
}
