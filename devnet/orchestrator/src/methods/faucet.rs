//! Hands out sats and runes in a new, confirmed output.

use bitcoin::{Amount, TxOut};
use runeway_api::ledger::{FaucetRequest, LedgerError};
use runeway_api::{Reply, Utxo};
use runeway_tx::{Coins, DUST_SATS, parse_address};

use super::errors::invalid;
use crate::ledger::runes::{self, MAX_RUNES};
use crate::ledger::{NETWORK, chain, outputs};

pub fn faucet(request: FaucetRequest) -> Reply<Utxo, LedgerError> {
    let (txout, amounts) = issue(request)?;
    let outpoint = chain::conjure(txout.clone(), amounts.clone());
    Ok(outputs::utxo(outpoint, &txout, &amounts))
}

/// Adds the runes to their supply. The caller has to create the output.
pub(super) fn issue(request: FaucetRequest) -> Reply<(TxOut, Coins), LedgerError> {
    let address = parse_address(&request.address, NETWORK).map_err(invalid)?;
    let max_sats = Amount::MAX_MONEY.to_sat();
    if !(DUST_SATS..=max_sats).contains(&request.sats) {
        return Err(invalid(format!("an output holds {DUST_SATS} to {max_sats} sats")));
    }
    if request.runes.len() > MAX_RUNES {
        return Err(invalid(format!("an output holds up to {MAX_RUNES} kinds of rune")));
    }
    let amounts = Coins::sum(request.runes).map_err(invalid)?;
    runes::issue(&amounts)?;
    Ok((TxOut { value: Amount::from_sat(request.sats), script_pubkey: address.script_pubkey() }, amounts))
}
