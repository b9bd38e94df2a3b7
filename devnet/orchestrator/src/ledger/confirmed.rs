//! Finds a script's unspent outputs as they were at some block. That is all that the Bitcoin canister
//! can see.

use bitcoin::{OutPoint, Script};

use super::{chain, mempool, outputs, transactions};

/// The most outputs of the script, and the most later transactions, that are looked through.
const MAX_SCANNED: usize = 20_000;

/// The outputs, each with the height at which it was confirmed, in no order.
pub fn unspent_at(script: &Script, height: u32) -> Result<Vec<(u32, OutPoint)>, String> {
    let mut outpoints = outputs::unspent(script, None, MAX_SCANNED + 1);
    let later_blocks = chain::blocks(height + 1..=chain::height()).flat_map(|block| block.txids);
    let later: Vec<_> = later_blocks.chain(mempool::txids()).take(MAX_SCANNED + 1).collect();
    if outpoints.len().max(later.len()) > MAX_SCANNED {
        return Err(format!("this stand-in looks through {MAX_SCANNED} outputs or transactions at most"));
    }
    for entry in later.into_iter().map(transactions::entry) {
        let spent_since = entry.inputs().filter(|(_, prevout)| prevout.script_pubkey == *script);
        outpoints.extend(spent_since.map(|(outpoint, _)| outpoint));
    }
    let existing = |outpoint: OutPoint| {
        chain::height_of(outpoint.txid).filter(|&born| born <= height).map(|born| (born, outpoint))
    };
    Ok(outpoints.into_iter().filter_map(existing).collect())
}
