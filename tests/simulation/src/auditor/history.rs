//! Remembers what each transaction was meant to do, and what the Orchestrator was told of it.

use std::collections::{BTreeMap, BTreeSet};

use ree_types::IntentionSet;
use runeway_api::Txid;

#[derive(Default)]
pub struct History(BTreeMap<Txid, Record>);

struct Record {
    /// How many transactions were signed before this one.
    serial: usize,
    /// The intentions that the signer meant. `None` for the enemy's transactions, which mean whatever
    /// the enemy claims.
    meant: Option<IntentionSet>,
    /// The pools that the signer's intentions name.
    pools: BTreeSet<String>,
    /// The transactions that spend one of its pools' outputs.
    children: Vec<Txid>,
    was_invoked: bool,
    /// Whether some invoke named other pools, or the Orchestrator has given the transaction up.
    is_hidden: bool,
}

fn pools_of(set: &IntentionSet) -> BTreeSet<String> {
    set.intentions.iter().map(|intention| intention.pool_address.clone()).collect()
}

impl History {
    pub fn signed(&mut self, txid: Txid, set: &IntentionSet, is_honest: bool) {
        let (serial, pools) = (self.len(), pools_of(set));
        let record =
            Record { serial, meant: None, pools, children: Vec::new(), was_invoked: false, is_hidden: false };
        self.0.entry(txid).or_insert(record).meant = is_honest.then(|| set.clone());
    }

    pub fn invoked(&mut self, txid: Txid, set: &IntentionSet) {
        if let Some(record) = self.0.get_mut(&txid) {
            record.was_invoked = true;
            record.is_hidden |= record.pools != pools_of(set);
        }
    }

    pub fn built_on(&mut self, parent: Txid, child: Txid) {
        self.0.get_mut(&parent).into_iter().for_each(|record| record.children.push(child));
    }

    pub fn descendants(&self, ancestors: &[Txid]) -> BTreeSet<Txid> {
        let (mut found, mut unvisited) = (BTreeSet::new(), ancestors.to_vec());
        while let Some(txid) = unvisited.pop() {
            let children = self.0.get(&txid).into_iter().flat_map(|record| &record.children);
            unvisited.extend(children.filter(|child| found.insert(**child)));
        }
        found
    }

    pub fn concealed(&mut self, txid: Txid) {
        self.0.get_mut(&txid).into_iter().for_each(|record| record.is_hidden = true);
    }

    pub fn has(&self, txid: Txid) -> bool {
        self.0.contains_key(&txid)
    }

    /// What its signer meant by a transaction that arrived with `claimed`.
    pub fn meaning<'a>(&'a self, txid: Txid, claimed: &'a IntentionSet) -> Option<&'a IntentionSet> {
        Some(self.0.get(&txid)?.meant.as_ref().unwrap_or(claimed))
    }

    /// Whether the Orchestrator is sure to tell all the transaction's exchanges of its block and its
    /// rollback.
    pub fn is_announced(&self, txid: Txid) -> bool {
        self.0.get(&txid).is_some_and(|record| record.was_invoked && !record.is_hidden)
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    pub fn is_among_the_first(&self, count: usize, txid: Txid) -> bool {
        self.0.get(&txid).is_some_and(|record| record.serial < count)
    }
}
