//! All pools, indexed so that finding those near a coin costs the same however many there are.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use crate::pool::Pool;

/// Pools in order of depth, the deepest first. Depth is the reserve of the coin that the pools have in
/// common, so nobody can fake it with a coin of their own.
type ByDepth<Key> = BTreeSet<(Reverse<u128>, Key)>;

pub struct Market<Key, P: Pool> {
    pools: BTreeMap<Key, P>,
    by_coin: BTreeMap<P::Coin, ByDepth<Key>>,
    by_pair: BTreeMap<[P::Coin; 2], ByDepth<Key>>,
}

impl<Key, P: Pool> Default for Market<Key, P> {
    fn default() -> Self {
        Self { pools: BTreeMap::new(), by_coin: BTreeMap::new(), by_pair: BTreeMap::new() }
    }
}

impl<Key: Clone + Ord, P: Pool> Market<Key, P> {
    /// Replaces what was under `key`. A pool that cannot trade is left out.
    pub fn insert(&mut self, key: Key, pool: P) {
        self.remove(&key);
        let (coins, reserves) = (pool.coins(), pool.reserves());
        if coins[0] == coins[1] || reserves.contains(&0) {
            return;
        }
        for (coin, reserve) in coins.into_iter().zip(reserves) {
            self.by_coin.entry(coin).or_default().insert((Reverse(reserve), key.clone()));
        }
        let (pair, depth) = pair_entry(&pool);
        self.by_pair.entry(pair).or_default().insert((Reverse(depth), key.clone()));
        self.pools.insert(key, pool);
    }

    pub fn remove(&mut self, key: &Key) -> Option<P> {
        let pool = self.pools.remove(key)?;
        for (coin, reserve) in pool.coins().into_iter().zip(pool.reserves()) {
            unlist(&mut self.by_coin, coin, reserve, key);
        }
        let (pair, depth) = pair_entry(&pool);
        unlist(&mut self.by_pair, pair, depth, key);
        Some(pool)
    }

    pub fn get(&self, key: &Key) -> Option<&P> {
        self.pools.get(key)
    }

    /// How many pools trade `coin`.
    pub fn degree(&self, coin: P::Coin) -> usize {
        self.by_coin.get(&coin).map_or(0, BTreeSet::len)
    }

    /// The pools that trade `coin`, the deepest first.
    pub fn pools_of(&self, coin: P::Coin) -> impl Iterator<Item = (&Key, &P)> {
        self.listed(self.by_coin.get(&coin))
    }

    /// The pools that trade `a` for `b`, the deepest first.
    pub fn pools_between(&self, a: P::Coin, b: P::Coin) -> impl Iterator<Item = (&Key, &P)> {
        self.listed(self.by_pair.get(&[a.min(b), a.max(b)]))
    }

    fn listed<'a>(&'a self, list: Option<&'a ByDepth<Key>>) -> impl Iterator<Item = (&'a Key, &'a P)> {
        list.into_iter().flatten().filter_map(|(_, key)| self.pools.get_key_value(key))
    }
}

impl<Key: Clone + Ord, P: Pool> FromIterator<(Key, P)> for Market<Key, P> {
    fn from_iter<I: IntoIterator<Item = (Key, P)>>(pools: I) -> Self {
        let mut market = Self::default();
        pools.into_iter().for_each(|(key, pool)| market.insert(key, pool));
        market
    }
}

/// The coins in order, and the reserve of the first.
fn pair_entry<P: Pool>(pool: &P) -> ([P::Coin; 2], u128) {
    let ([a, b], reserves) = (pool.coins(), pool.reserves());
    if a < b { ([a, b], reserves[0]) } else { ([b, a], reserves[1]) }
}

fn unlist<At: Ord, Key: Clone + Ord>(lists: &mut BTreeMap<At, ByDepth<Key>>, at: At, depth: u128, key: &Key) {
    if let Some(list) = lists.get_mut(&at) {
        list.remove(&(Reverse(depth), key.clone()));
        if list.is_empty() {
            lists.remove(&at);
        }
    }
}
