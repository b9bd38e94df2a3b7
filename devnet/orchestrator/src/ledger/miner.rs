//! Builds a block from chosen transactions, as a miner can. The block has to satisfy consensus, but not
//! the mempool's rules.

use std::collections::{BTreeMap, BTreeSet};

use bitcoin::{BlockHash, OutPoint, Txid, Weight};
use runeway_tx::ReadPsbt;

use super::chain::Block;
use super::mempool::{self, Admission, Rejection};
use super::outputs::{self, Output};
use super::transactions::{self, Entry, Pool};
use super::{mining, time_locks};

const MAX_SIGOP_COST: u64 = 80_000;

/// A block under construction. Nothing changes on the ledger before `mine`.
#[derive(Default)]
pub struct Template {
    from_mempool: BTreeSet<Txid>,
    new: Vec<Admission>,
    created: BTreeMap<OutPoint, Output>,
    spenders: BTreeMap<OutPoint, Txid>,
    weight: u64,
    sigop_cost: u64,
}

impl Template {
    /// Finds an output on the ledger, or of a transaction that was added to the block.
    pub fn output(&self, outpoint: OutPoint) -> Option<Output> {
        self.created.get(&outpoint).cloned().or_else(|| outputs::get(outpoint))
    }

    /// Adds a transaction of the mempool, with its ancestors.
    pub fn take(&mut self, txid: Txid) -> Result<(), String> {
        for txid in mempool::with_ancestors([txid]) {
            if self.from_mempool.insert(txid) {
                self.count(&transactions::entry(txid))?;
            }
        }
        Ok(())
    }

    /// Adds a transaction whose signatures are verified and which the ledger does not hold.
    pub fn add(&mut self, read: &ReadPsbt, pools: Vec<Pool>) -> Result<(), String> {
        time_locks::check(&read.tx)?;
        let mut inputs = Vec::new();
        for input in read.tx.input.iter().map(|input| input.previous_output) {
            inputs.push(self.output(input).ok_or_else(|| Rejection::UnknownInput(input).to_string())?);
            if let Some(spender) = outputs::spender(input).filter(|&spender| !mempool::contains(spender)) {
                return Err(Rejection::Conflict { input, spender }.to_string());
            }
        }
        mempool::parents(&read.tx).into_iter().try_for_each(|parent| self.take(parent))?;
        let admission = Admission::new(read, &inputs, pools)?;
        self.count(&admission.entry)?;
        self.created.extend(admission.outputs());
        self.new.push(admission);
        Ok(())
    }

    fn count(&mut self, entry: &Entry) -> Result<(), String> {
        for (input, _) in entry.inputs() {
            if let Some(spender) = self.spenders.insert(input, entry.txid) {
                return Err(Rejection::Conflict { input, spender }.to_string());
            }
        }
        self.weight += entry.tx.weight().to_wu();
        self.sigop_cost += mempool::node_of(entry).sigop_cost;
        if self.weight > Weight::MAX_BLOCK.to_wu() || self.sigop_cost > MAX_SIGOP_COST {
            return Err("the block is full".into());
        }
        Ok(())
    }

    /// Returns the block, and what it pushed out of the mempool.
    pub fn mine(self, hash: Option<BlockHash>, timestamp: u64) -> (Block, Vec<Entry>) {
        let rival_of = |(&input, &spender)| outputs::spender(input).filter(|&rival| rival != spender);
        let dropped = mempool::evict_all(self.spenders.iter().filter_map(rival_of));
        let mut txids = self.from_mempool;
        txids.extend(self.new.into_iter().map(Admission::enter));
        (mining::append(&txids, hash, timestamp), dropped)
    }
}
