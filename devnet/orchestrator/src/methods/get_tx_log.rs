//! Lists, a page at a time, every transaction that ever entered the mempool.

use runeway_api::ledger::{LedgerError, TxLog, TxLogRequest};
use runeway_api::{Reply, page_size};

use super::get_transaction::view;
use crate::ledger::transactions;

/// A full page of the largest transactions would not fit in a reply.
const MAX_PAGE_BYTES: usize = 1_000_000;

pub fn get_tx_log(request: TxLogRequest) -> Reply<TxLog, LedgerError> {
    let mut txs = Vec::new();
    let mut bytes = 0;
    for txid in transactions::log_page(request.start, page_size(request.limit)) {
        let tx = view(transactions::entry(txid));
        bytes += tx.tx_hex.len() + tx.prevouts.iter().map(|spent| spent.script_hex.len()).sum::<usize>();
        txs.push(tx);
        if bytes >= MAX_PAGE_BYTES {
            break;
        }
    }
    Ok(TxLog { txs, total: transactions::log_length() })
}
