//! What the enemy remembers: its own transactions, and every signature that a pool returned.

use std::collections::{BTreeSet, VecDeque};

use bitcoin::{OutPoint, Psbt, Transaction};
use rand::Rng;
use ree_types::IntentionSet;
use runeway_api::{CoinId, Txid};
use runeway_tx::ReadPsbt;

use crate::pools::Pool;

/// The transactions on each shelf.
const CAPACITY: usize = 16;
const MAX_GIFTS: u32 = 24;

#[derive(Clone)]
pub struct Seen {
    pub txid: Txid,
    /// The PSBT, with all the signatures that any invoke of it brought.
    pub psbt: Psbt,
    /// The intentions as they were first meant.
    pub set: IntentionSet,
    pub is_own: bool,
}

impl Seen {
    /// The transaction, if every input is signed.
    pub fn complete(&self) -> Option<Transaction> {
        let tx = ReadPsbt::new(self.psbt.clone()).ok()?.tx;
        tx.input.iter().all(|input| !input.witness.is_empty()).then_some(tx)
    }
}

#[derive(Default)]
pub struct Notebook {
    /// The enemy's own transactions, other people's, and a few that it keeps for long. Each shelf has
    /// the latest first.
    shelves: [VecDeque<Seen>; 3],
    /// The transaction that the enemy last dealt with. `patience` is for how many more moves it stays on it.
    pub focus: Option<Txid>,
    pub patience: u32,
    /// The extra input of the enemy's latest replacement. Spending it again lets the original return.
    pub cover: Option<OutPoint>,
    /// The transactions of which the Orchestrator will say nothing more.
    pub concealed: BTreeSet<Txid>,
    /// Miners pass over this transaction until the given step, as if its fee were too low.
    pub underpaid: Option<(Txid, u64)>,
    /// Pools that do not exist yet. Anybody can derive the address that a pool will have.
    pub foreseen: Vec<Pool>,
    /// The coins of a foreseen pool that the enemy has just named in a transaction.
    pub named_pool: Option<[CoinId; 2]>,
    gifts: u32,
}

impl Notebook {
    pub fn new(foreseen: Vec<Pool>) -> Self {
        Self { foreseen, ..Self::default() }
    }

    pub fn find(&self, txid: Txid) -> Option<&Seen> {
        self.shelves.iter().flatten().find(|seen| seen.txid == txid)
    }

    /// Whether the enemy may make another payment to a pool's address. They are limited because each
    /// stays there, for every audit to read.
    pub fn may_give(&mut self) -> bool {
        self.gifts += 1;
        self.gifts <= MAX_GIFTS
    }

    /// Adds a transaction, or the signatures that are new in it.
    pub fn write(&mut self, new: Seen) {
        if let Some(known) = self.shelves.iter_mut().flatten().find(|seen| seen.txid == new.txid) {
            for (input, signed) in known.psbt.inputs.iter_mut().zip(new.psbt.inputs) {
                input.final_script_witness =
                    input.final_script_witness.take().or(signed.final_script_witness);
            }
            return;
        }
        let shelf = &mut self.shelves[usize::from(!new.is_own)];
        shelf.push_front(new);
        let is_keepsake =
            |seen: &Seen| seen.psbt.unsigned_tx.compute_txid()[0] < if seen.is_own { 64 } else { 8 };
        if let Some(old) = shelf.remove(CAPACITY).filter(is_keepsake) {
            self.shelves[2].push_front(old);
            self.shelves[2].truncate(CAPACITY);
        }
    }

    /// A few transactions to consider, the likeliest first.
    pub fn leaf_through(&self, random: &mut impl Rng) -> Vec<Txid> {
        let mut txids = Vec::from_iter(
            self.focus.filter(|_| random.gen_bool(if self.patience > 0 { 0.95 } else { 0.5 })),
        );
        for _ in 0..5 {
            let shelf = &self.shelves[[0, 0, 0, 1, 1, 2][random.gen_range(0..6)]];
            let place = random.gen_range(0..CAPACITY).min(random.gen_range(0..CAPACITY));
            txids.extend(shelf.get(place % shelf.len().max(1)).map(|seen| seen.txid));
        }
        txids
    }
}
