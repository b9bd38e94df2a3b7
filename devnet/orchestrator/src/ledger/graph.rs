//! Unconfirmed transactions as the mempool's rules see them: fees, sizes and who spends from whom.

use std::collections::{BTreeMap, BTreeSet};

use bitcoin::{Transaction, TxOut, Txid};

/// A signature operation counts as this much weight, where that comes to more than the real one.
const WEIGHT_PER_SIGOP: u64 = 20;

#[derive(Clone, Debug)]
pub struct Node {
    pub fee: u64,
    /// The weight, adjusted for signature operations.
    pub weight: u64,
    pub sigop_cost: u64,
    pub version: i32,
    /// The unconfirmed transactions that this one spends from.
    pub parents: BTreeSet<Txid>,
}

impl Node {
    pub fn new(tx: &Transaction, prevouts: &[TxOut], parents: BTreeSet<Txid>) -> Self {
        let sats = |outputs: &[TxOut]| outputs.iter().map(|output| output.value.to_sat()).sum::<u64>();
        let spent: BTreeMap<_, _> =
            tx.input.iter().map(|input| input.previous_output).zip(prevouts).collect();
        let sigop_cost =
            tx.total_sigop_cost(|outpoint| spent.get(outpoint).map(|&txout| txout.clone())) as u64;
        let weight = tx.weight().to_wu().max(sigop_cost * WEIGHT_PER_SIGOP);
        Self { fee: sats(prevouts) - sats(&tx.output), weight, sigop_cost, version: tx.version.0, parents }
    }

    pub fn vbytes(&self) -> u64 {
        self.weight.div_ceil(4)
    }
}

/// A set of whole clusters, where a *cluster* is all transactions that are connected by spending. So the
/// parents of each member are members too.
#[derive(Clone, Default)]
pub struct Graph {
    nodes: BTreeMap<Txid, Node>,
    children: BTreeMap<Txid, BTreeSet<Txid>>,
}

impl std::ops::Index<Txid> for Graph {
    type Output = Node;

    fn index(&self, txid: Txid) -> &Node {
        &self.nodes[&txid]
    }
}

impl Graph {
    pub fn insert(&mut self, txid: Txid, node: Node) {
        for &parent in &node.parents {
            self.children.entry(parent).or_default().insert(txid);
        }
        self.nodes.insert(txid, node);
    }

    /// A copy without `txids`, which must include their own descendants.
    pub fn without(&self, txids: &BTreeSet<Txid>) -> Self {
        let mut rest = Self::default();
        for (&txid, node) in self.nodes.iter().filter(|(txid, _)| !txids.contains(*txid)) {
            rest.insert(txid, node.clone());
        }
        rest
    }

    pub fn with_ancestors(&self, txids: impl IntoIterator<Item = Txid>) -> BTreeSet<Txid> {
        reachable(txids, |txid| self[txid].parents.iter().copied().collect())
    }

    pub fn with_descendants(&self, txids: impl IntoIterator<Item = Txid>) -> BTreeSet<Txid> {
        reachable(txids, |txid| self.children_of(txid).collect())
    }

    /// All that is connected to `txids`, in either direction.
    pub fn connected_to(&self, txids: impl IntoIterator<Item = Txid>) -> BTreeSet<Txid> {
        reachable(txids, |txid| self[txid].parents.iter().copied().chain(self.children_of(txid)).collect())
    }

    pub fn clusters(&self) -> Vec<BTreeSet<Txid>> {
        let (mut clusters, mut seen) = (Vec::new(), BTreeSet::new());
        for &txid in self.nodes.keys() {
            if !seen.contains(&txid) {
                let cluster = self.connected_to([txid]);
                seen.extend(cluster.iter().copied());
                clusters.push(cluster);
            }
        }
        clusters
    }

    pub fn sum(&self, txids: &BTreeSet<Txid>, measure: impl Fn(&Node) -> u64) -> u64 {
        txids.iter().map(|&txid| measure(&self[txid])).fold(0, u64::saturating_add)
    }

    fn children_of(&self, txid: Txid) -> impl Iterator<Item = Txid> {
        self.children.get(&txid).into_iter().flatten().copied()
    }
}

pub fn reachable(
    start: impl IntoIterator<Item = Txid>,
    mut next: impl FnMut(Txid) -> Vec<Txid>,
) -> BTreeSet<Txid> {
    let mut found = BTreeSet::new();
    let mut unvisited: Vec<Txid> = start.into_iter().collect();
    while let Some(txid) = unvisited.pop() {
        if found.insert(txid) {
            unvisited.extend(next(txid));
        }
    }
    found
}
