//! Applies Bitcoin's limits on *families*, which are unconfirmed transactions that are joined by
//! spending each other's outputs.

use std::collections::{BTreeMap, BTreeSet};

/// The limit on a transaction with its ancestors, or with its descendants, up to Bitcoin Core 30.
const MAX_CHAIN: usize = 25;
/// The limit on all transactions that are connected, since Bitcoin Core 31.
const MAX_CLUSTER: usize = 64;

/// The unconfirmed transactions of each pool, which are called its queue. A transaction that is in
/// several queues joins them into one family.
pub struct Families<Key, Tx> {
    queues: BTreeMap<Key, Vec<Tx>>,
    links: BTreeMap<Tx, Vec<Link<Tx>>>,
}

/// A transaction's neighbours in one queue.
#[derive(Clone, Copy, PartialEq)]
struct Link<Tx> {
    parent: Option<Tx>,
    child: Option<Tx>,
}

impl<Key, Tx> Default for Families<Key, Tx> {
    fn default() -> Self {
        Self { queues: BTreeMap::new(), links: BTreeMap::new() }
    }
}

impl<Key: Ord, Tx: Copy + Ord> Families<Key, Tx> {
    /// Replaces a pool's queue, which is oldest first.
    pub fn set(&mut self, pool: Key, queue: Vec<Tx>) {
        for (tx, link) in links_of(&self.queues.remove(&pool).unwrap_or_default()) {
            let links = self.links.entry(tx).or_default();
            if let Some(place) = links.iter().position(|known| *known == link) {
                links.swap_remove(place);
            }
            if links.is_empty() {
                self.links.remove(&tx);
            }
        }
        links_of(&queue).for_each(|(tx, link)| self.links.entry(tx).or_default().push(link));
        if !queue.is_empty() {
            self.queues.insert(pool, queue);
        }
    }

    /// The pools that have unconfirmed transactions.
    pub fn pools(&self) -> impl Iterator<Item = &Key> {
        self.queues.keys()
    }

    /// How many more transactions every release of Core relays in a chain that spends from
    /// `parents`. A parent that is in no queue counts as confirmed.
    pub fn room(&self, parents: impl IntoIterator<Item = Tx>) -> usize {
        let parents: Vec<Tx> = parents.into_iter().filter(|tx| self.links.contains_key(tx)).collect();
        let ancestors = self.reach(&parents, MAX_CHAIN, |link| [link.parent, None]);
        // The oldest ancestors have the most descendants, so only they need counting.
        let firsts = ancestors.iter().filter(|&tx| self.links[tx].iter().all(|link| link.parent.is_none()));
        let descendants =
            firsts.map(|&first| self.reach(&[first], MAX_CHAIN, |link| [link.child, None]).len());
        let chain = descendants.fold(ancestors.len(), usize::max);
        let cluster = self.reach(&parents, MAX_CLUSTER, |link| [link.parent, link.child]).len();
        (MAX_CHAIN - chain).min(MAX_CLUSTER - cluster)
    }

    /// The transactions of `start` and all that `next` leads to from them, up to `most` in total.
    fn reach(&self, start: &[Tx], most: usize, next: impl Fn(&Link<Tx>) -> [Option<Tx>; 2]) -> BTreeSet<Tx> {
        let (mut found, mut unvisited) = (BTreeSet::new(), start.to_vec());
        while let Some(tx) = unvisited.pop().filter(|_| found.len() < most) {
            if found.insert(tx) {
                unvisited.extend(self.links[&tx].iter().flat_map(&next).flatten());
            }
        }
        found
    }
}

fn links_of<Tx: Copy>(queue: &[Tx]) -> impl Iterator<Item = (Tx, Link<Tx>)> {
    queue.iter().enumerate().map(|(place, &tx)| {
        let parent = place.checked_sub(1).map(|earlier| queue[earlier]);
        (tx, Link { parent, child: queue.get(place + 1).copied() })
    })
}
