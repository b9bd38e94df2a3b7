//! Lists the unspent outputs that REE's unconfirmed transactions pay to an address.

use bitcoin::OutPoint;
use runeway_api::ledger::OutpointWithValue;
use runeway_tx::parse_address;

use crate::ledger::transactions::Entry;
use crate::ledger::{NETWORK, mempool, outputs};

const MAX_UTXOS: usize = 1_000;

/// The oldest come first. Text that is not an address gives an empty list.
pub fn get_zero_confirmed_utxos_of_address(address: String) -> Vec<OutpointWithValue> {
    let Ok(script) = parse_address(&address, NETWORK).map(|address| address.script_pubkey()) else {
        return Vec::new();
    };
    let entries = mempool::parents_first(&mempool::txids());
    let created = entries.iter().filter(|entry| !entry.tracked_pools().is_empty()).flat_map(Entry::outputs);
    let own = created.filter(|(_, txout)| txout.script_pubkey == script).map(|(outpoint, _)| outpoint);
    own.filter(|&outpoint| outputs::spender(outpoint).is_none()).filter_map(view).take(MAX_UTXOS).collect()
}

fn view(outpoint: OutPoint) -> Option<OutpointWithValue> {
    let output = outputs::get(outpoint)?;
    Some(OutpointWithValue {
        maybe_rune: output.runes.iter().next(),
        value: output.txout.value.to_sat(),
        script_pubkey_hex: const_hex::encode(output.txout.script_pubkey.as_bytes()),
        outpoint: outpoint.to_string(),
    })
}
