//! Creates a confirmed output at a given outpoint, so that a test can copy one from another chain.

use bitcoin::OutPoint;
use runeway_api::Reply;
use runeway_api::ledger::{FaucetRequest, ImportRequest, LedgerError};

use super::access::require_ledger_controller;
use super::errors::invalid;
use super::{faucet, raw_tx};
use crate::ledger::{chain, outputs, transactions};

pub fn import_utxo(ImportRequest { address, utxo }: ImportRequest) -> Reply<(), LedgerError> {
    require_ledger_controller()?;
    let outpoint = OutPoint::new(utxo.txid.into(), utxo.vout);
    if outputs::get(outpoint).is_some() || transactions::find(outpoint.txid).is_some() {
        return Err(invalid(format!("{outpoint} belongs to this ledger already")));
    }
    raw_tx::require_not_in_flight(outpoint.txid)?;
    let runes = utxo.coins.iter().copied().collect();
    let (txout, runes) = faucet::issue(FaucetRequest { address, sats: utxo.sats, runes })?;
    chain::conjure_at(outpoint, txout, runes);
    Ok(())
}
