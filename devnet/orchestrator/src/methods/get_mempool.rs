//! Lists the transactions in the mempool.

use runeway_api::ledger::LedgerError;
use runeway_api::{EmptyRequest, Reply, Txid};

use crate::ledger::mempool;

pub fn get_mempool(_: EmptyRequest) -> Reply<Vec<Txid>, LedgerError> {
    Ok(mempool::parents_first(&mempool::txids()).iter().map(|entry| entry.txid.into()).collect())
}
