use runeway_api::Reply;
use runeway_api::ledger::{LedgerError, Mined, ReorgRequest};

use super::{MAX_BLOCKS, invalid, now_in_seconds};
use crate::exchanges::{outbox, registry};
use crate::ledger::chain;

pub async fn reorg(request: ReorgRequest) -> Reply<Mined, LedgerError> {
    if !(1..=MAX_BLOCKS).contains(&request.depth) {
        return Err(invalid(format!("a reorg is 1 to {MAX_BLOCKS} blocks deep")));
    }
    let blocks = chain::reorganise(request.depth, now_in_seconds()).map_err(invalid)?;
    let height = chain::height();
    Ok(Mined { height, refusals: outbox::announce(blocks, &registry::all()).await })
}
