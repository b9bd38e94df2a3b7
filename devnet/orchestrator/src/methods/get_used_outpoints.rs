//! Lists the outputs that REE's unconfirmed transactions spend.

use runeway_tx::parse_address;

use crate::ledger::{NETWORK, mempool};

const MAX_OUTPOINTS: usize = 10_000;

/// The oldest come first. Text that is not an address gives an empty list.
pub fn get_used_outpoints(address: Option<String>) -> Vec<(String, String)> {
    let script =
        address.map(|address| parse_address(&address, NETWORK).map(|address| address.script_pubkey()));
    let Ok(script) = script.transpose() else { return Vec::new() };
    let mut used = Vec::new();
    for entry in mempool::parents_first(&mempool::txids()).iter().filter(|it| !it.tracked_pools().is_empty())
    {
        let own =
            entry.inputs().filter(|(_, spent)| script.as_ref().is_none_or(|it| *it == spent.script_pubkey));
        used.extend(own.map(|(outpoint, _)| (outpoint.to_string(), entry.txid.to_string())));
    }
    used.truncate(MAX_OUTPOINTS);
    used
}
