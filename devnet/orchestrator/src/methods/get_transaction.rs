//! Looks up one transaction of the ledger.

use bitcoin::TxOut;
use bitcoin::consensus::serialize;
use runeway_api::Reply;
use runeway_api::exchange::TxRequest;
use runeway_api::ledger::{LedgerError, LedgerTx, Prevout};

use super::errors::not_found;
use crate::ledger::transactions::{self, Entry};
use crate::ledger::whereabouts::whereabouts;

pub fn get_transaction(request: TxRequest) -> Reply<LedgerTx, LedgerError> {
    let entry = transactions::find(request.txid.into());
    entry.map(view).ok_or_else(|| not_found(format!("{} was never in the mempool", request.txid)))
}

pub(super) fn view(entry: Entry) -> LedgerTx {
    let prevout = |spent: &TxOut| Prevout {
        sats: spent.value.to_sat(),
        script_hex: const_hex::encode(spent.script_pubkey.as_bytes()),
    };
    LedgerTx {
        txid: entry.txid.into(),
        tx_hex: const_hex::encode(serialize(&entry.tx)),
        prevouts: entry.prevouts.iter().map(prevout).collect(),
        whereabouts: whereabouts(entry.txid),
    }
}
