//! Works out which output of a transaction receives which runes. The *runestone*, an OP_RETURN output,
//! moves them with instructions called *edicts*. What the edicts leave goes to a default output, and a
//! malformed runestone, or *cenotaph*, burns everything.

use bitcoin::Transaction;
use ordinals::{Artifact, Edict};
use ree_types::CoinId;

use crate::Coins;

/// Where a transaction's runes go.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Allocation {
    /// One entry for each output; those of OP_RETURN outputs are empty.
    pub outputs: Vec<Coins>,
    pub burned: Coins,
}

/// Distributes `inputs`, the runes of all of `tx`'s inputs together, as `artifact` directs. `artifact`
/// is `Runestone::decipher(tx)`. Runes that the transaction mints or etches are not counted.
pub fn allocate(tx: &Transaction, artifact: Option<&Artifact>, inputs: &Coins) -> Allocation {
    let mut ledger = Ledger {
        spendable: (0..tx.output.len())
            .filter(|&vout| !tx.output[vout].script_pubkey.is_op_return())
            .collect(),
        unallocated: inputs.runes(),
        allocation: Allocation { outputs: vec![Coins::default(); tx.output.len()], burned: Coins::default() },
    };
    let first_spendable = ledger.spendable.first().copied();
    let default_output = match artifact {
        None => first_spendable,
        Some(Artifact::Cenotaph(_)) => None,
        Some(Artifact::Runestone(runestone)) => {
            runestone.edicts.iter().for_each(|edict| ledger.apply(edict));
            runestone.pointer.map(|vout| vout as usize).or(first_spendable)
        }
    };
    for rune in ledger.unallocated.clone().iter() {
        ledger.send(rune.id, rune.value, default_output);
    }
    ledger.allocation
}

struct Ledger {
    spendable: Vec<usize>,
    unallocated: Coins,
    allocation: Allocation,
}

impl Ledger {
    fn apply(&mut self, edict: &Edict) {
        let rune = CoinId { block: edict.id.block, tx: edict.id.tx };
        let left = self.unallocated.get(rune);
        let vout = edict.output as usize;
        if vout != self.allocation.outputs.len() {
            let amount = if edict.amount == 0 { left } else { edict.amount };
            return self.send(rune, amount, Some(vout));
        }

        // One past the last output means every spendable output.
        let count = self.spendable.len() as u128;
        for (rank, vout) in (0..).zip(self.spendable.clone()) {
            let even_share = left / count + u128::from(rank < left % count);
            let amount = if edict.amount == 0 { even_share } else { edict.amount };
            self.send(rune, amount, Some(vout));
        }
    }

    /// Moves at most what is left. Without a spendable output the runes burn.
    fn send(&mut self, rune: CoinId, amount: u128, vout: Option<usize>) {
        let moved = self.unallocated.take(rune, amount);
        let receiver = match vout.filter(|vout| self.spendable.contains(vout)) {
            Some(vout) => &mut self.allocation.outputs[vout],
            None => &mut self.allocation.burned,
        };
        // The parts of one u128 cannot overflow.
        receiver.set(rune, receiver.get(rune) + moved);
    }
}
