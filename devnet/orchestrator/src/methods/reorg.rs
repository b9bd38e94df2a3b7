//! Replaces or removes the latest blocks, and tells the exchanges what follows from that.

use runeway_api::Reply;
use runeway_api::ledger::{LedgerError, Mined, ReorgRequest};

use super::access::require_ledger_controller;
use super::clock::now_in_seconds;
use super::errors::invalid;
use super::limits::MAX_BLOCKS;
use crate::exchanges::outbox;
use crate::exchanges::refusal::Reason;
use crate::ledger::{chain, mining};

pub async fn reorg(request: ReorgRequest) -> Reply<Mined, LedgerError> {
    let (blocks, dropped) = mining::reorganise(depth_of(&request)?, now_in_seconds()).map_err(invalid)?;
    let height = chain::height();
    Ok(Mined { height, refusals: outbox::announce_and_roll_back(blocks, &dropped, Reason::Evicted).await })
}

pub async fn undo_blocks(request: ReorgRequest) -> Reply<Mined, LedgerError> {
    require_ledger_controller()?;
    let dropped = mining::undo(depth_of(&request)?).map_err(invalid)?;
    let height = chain::height();
    Ok(Mined {
        height,
        refusals: outbox::announce_and_roll_back(Vec::new(), &dropped, Reason::Evicted).await,
    })
}

fn depth_of(request: &ReorgRequest) -> Reply<u32, LedgerError> {
    if !(1..=MAX_BLOCKS).contains(&request.depth) {
        return Err(invalid(format!("a reorg is 1 to {MAX_BLOCKS} blocks deep")));
    }
    Ok(request.depth)
}
