//! Mines blocks from the mempool, and tells the exchanges of them.

use std::collections::BTreeSet;

use bitcoin::Txid;
use runeway_api::Reply;
use runeway_api::ledger::{LedgerError, MineRequest, Mined};

use super::clock::now_in_seconds;
use super::errors::{invalid, not_found};
use super::limits::MAX_BLOCKS;
use crate::exchanges::{outbox, registry};
use crate::ledger::{chain, mempool, mining};

const MAX_CHOSEN_TXS: usize = 1_000;

pub async fn mine(request: MineRequest) -> Reply<Mined, LedgerError> {
    if !(1..=MAX_BLOCKS).contains(&request.blocks) {
        return Err(invalid(format!("mine 1 to {MAX_BLOCKS} blocks")));
    }
    let txids = match request.only {
        Some(chosen) => with_ancestors(chosen.into_iter().map(Into::into).collect())?,
        None => mempool::txids(),
    };
    let blocks = mining::extend(request.blocks, &txids, now_in_seconds());
    let height = chain::height();
    let refusals = match request.silent {
        Some(true) => Vec::new(),
        _ => outbox::announce(blocks, &registry::all()).await,
    };
    Ok(Mined { height, refusals })
}

fn with_ancestors(chosen: Vec<Txid>) -> Reply<BTreeSet<Txid>, LedgerError> {
    if chosen.len() > MAX_CHOSEN_TXS {
        return Err(invalid(format!("choose up to {MAX_CHOSEN_TXS} transactions")));
    }
    match chosen.iter().find(|&&txid| !mempool::contains(txid)) {
        Some(absent) => Err(not_found(format!("{absent} is not in the mempool"))),
        None => Ok(mempool::with_ancestors(chosen)),
    }
}
