//! Writes the runestone: the OP_RETURN output whose edicts name the receiver of every rune.

use bitcoin::ScriptBuf;
use ordinals::{Edict, RuneId, Runestone};

use crate::binding::encipher_bound;
use crate::{Coins, Digest, MAX_RUNESTONE_BYTES};

/// The length of the runestone for outputs with these coins, of which the first is the wallet's.
pub fn runestone_bytes(outputs: &[&Coins], is_bound: bool) -> usize {
    runestone(outputs, true, is_bound.then_some(&Digest::default())).map_or(0, |script| script.len())
}

/// The runestone's script, or `None` if none is needed. Amounts are written out while there is room, so
/// that a signer can read them.
pub(super) fn runestone(
    outputs: &[&Coins],
    is_first_own: bool,
    binding: Option<&Digest>,
) -> Option<ScriptBuf> {
    let mut runestone = Runestone { edicts: edicts(outputs), ..Runestone::default() };
    let full = encipher(&runestone, binding)?;
    if full.len() <= MAX_RUNESTONE_BYTES || !is_first_own {
        return Some(full);
    }
    // The wallet's edicts come last, where zero means all that is left.
    runestone.edicts.iter_mut().filter(|edict| edict.output == 0).for_each(|edict| edict.amount = 0);
    encipher(&runestone, binding)
}

/// The pools' edicts come first, so that a pool can see that its edict is met without knowing the
/// wallet's runes.
fn edicts(outputs: &[&Coins]) -> Vec<Edict> {
    let mut edicts = Vec::new();
    for (vout, coins) in outputs.iter().enumerate().rev() {
        edicts.extend(coins.runes().iter().map(|rune| Edict {
            id: RuneId { block: rune.id.block, tx: rune.id.tx },
            amount: rune.value,
            output: vout as u32,
        }));
    }
    edicts
}

fn encipher(runestone: &Runestone, binding: Option<&Digest>) -> Option<ScriptBuf> {
    match binding {
        Some(digest) => Some(encipher_bound(runestone, digest)),
        None => (!runestone.edicts.is_empty()).then(|| runestone.encipher()),
    }
}
