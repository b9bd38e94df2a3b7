//! Mines one block of chosen transactions, which need not be in the mempool.

use runeway_api::Reply;
use runeway_api::ledger::{LedgerError, MineBlockRequest, Mined};
use runeway_tx::quoted;

use super::access::require_ledger_controller;
use super::clock::now_in_seconds;
use super::errors::{invalid, refused};
use super::raw_tx;
use crate::exchanges::outbox;
use crate::exchanges::refusal::Reason;
use crate::ledger::mempool;
use crate::ledger::miner::Template;

const MAX_TXS: usize = 1_000;

pub async fn mine_block(request: MineBlockRequest) -> Reply<Mined, LedgerError> {
    require_ledger_controller()?;
    if request.txs_hex.len() > MAX_TXS {
        return Err(invalid(format!("choose up to {MAX_TXS} transactions")));
    }
    let parse =
        |text: String| text.parse().map_err(|_| invalid(format!("{} is no block hash", quoted(&text))));
    let hash = request.hash.map(parse).transpose()?;

    let mut template = Template::default();
    for tx_hex in &request.txs_hex {
        let tx = raw_tx::decode(tx_hex)?;
        let txid = tx.compute_txid();
        let added = if mempool::contains(txid) {
            template.take(txid)
        } else {
            let (read, pools) = raw_tx::verify(tx, |outpoint| template.output(outpoint))?;
            template.add(&read, pools)
        };
        added.map_err(|fault| refused(format!("no block can hold {txid}: {fault}")))?;
    }
    let (block, dropped) = template.mine(hash, now_in_seconds());
    let height = block.height;
    let blocks = if request.silent == Some(true) { Vec::new() } else { vec![block] };
    Ok(Mined { height, refusals: outbox::announce_and_roll_back(blocks, &dropped, Reason::Conflict).await })
}
