//! Gathers the *neighbourhood* of a trade: the bounded set of pools near its two coins that one search
//! looks at.

use std::collections::{BTreeMap, BTreeSet};

use crate::limits;
use crate::market::Market;
use crate::pool::Pool;

/// Few enough that a set of coins fits the bits of a `u128`.
pub(crate) const MAX_COINS: usize = 96;
const MAX_POOLS: usize = 512;
/// A coin with more pools than this is a *hub*. Only a hub's deepest pools lead to new coins, and its
/// other pools are found from their other side.
const MAX_FAN_OUT: usize = 32;
const MAX_POOLS_OF_PAIR: usize = 16;

/// A pool of the neighbourhood, with the numbers that its coins have there.
pub(crate) struct Member<'a, Key, P> {
    pub key: &'a Key,
    pub pool: &'a P,
    pub coins: [usize; 2],
}

/// The pools around `ends`, which become coins 0 and 1.
pub(crate) fn gather<'a, Key: Clone + Ord, P: Pool>(
    market: &'a Market<Key, P>,
    ends: [P::Coin; 2],
    is_usable: impl Fn(&Key, &P) -> bool,
) -> Vec<Member<'a, Key, P>> {
    let is_hub = |coin| market.degree(coin) > MAX_FAN_OUT;
    let mut coins = ends.to_vec();
    let mut places: BTreeMap<P::Coin, usize> = ends.into_iter().zip(0..).collect();
    let mut pairs = BTreeSet::from([(1, 0)]);
    let mut queue: BTreeSet<_> = (0..2).map(|place| (0, market.degree(ends[place]), place)).collect();
    while let Some((distance, _, place)) = queue.pop_first() {
        let coin = coins[place];
        // Most of a hub's neighbours lead nowhere, so they are visited later.
        let distance = distance + if is_hub(coin) { 3 } else { 1 };
        for (_, pool) in usable(market.pools_of(coin), MAX_FAN_OUT, &is_usable) {
            let other = pool.coins()[usize::from(pool.coins()[0] == coin)];
            if !places.contains_key(&other) && coins.len() < MAX_COINS {
                queue.insert((distance, market.degree(other), coins.len()));
                places.insert(other, coins.len());
                coins.push(other);
            }
            pairs.extend(places.get(&other).map(|&other| (place.max(other), place.min(other))));
        }
    }
    let hubs: Vec<usize> = (0..coins.len()).filter(|&place| is_hub(coins[place])).collect();
    for (index, &hub) in hubs.iter().enumerate() {
        pairs.extend(hubs[..index].iter().map(|&earlier| (hub, earlier)));
    }

    // The pairs are in order of their farther coin, so the limit cuts the most remote.
    let members = pairs
        .into_iter()
        .flat_map(|(a, b)| usable(market.pools_between(coins[a], coins[b]), MAX_POOLS_OF_PAIR, &is_usable));
    let member =
        |(key, pool): (&'a Key, &'a P)| Member { key, pool, coins: pool.coins().map(|coin| places[&coin]) };
    members.take(MAX_POOLS).map(member).collect()
}

/// The pools between each two consecutive coins on the way from `start` through `via` to `end`. The ends
/// become coins 0 and 1, and the coins of `via` follow.
pub(crate) fn gather_along<'a, Key: Clone + Ord, P: Pool>(
    market: &'a Market<Key, P>,
    [start, end]: [P::Coin; 2],
    via: &[P::Coin],
    is_usable: impl Fn(&Key, &P) -> bool,
) -> Vec<Member<'a, Key, P>> {
    let stops: Vec<_> =
        [(start, 0)].into_iter().chain(via.iter().copied().zip(2..)).chain([(end, 1)]).collect();
    let places: BTreeMap<P::Coin, usize> = stops.iter().copied().collect();
    if places.len() < stops.len() || via.len() >= limits::MAX_POOLS {
        return Vec::new();
    }
    let members = stops
        .windows(2)
        .flat_map(|pair| usable(market.pools_between(pair[0].0, pair[1].0), MAX_POOLS_OF_PAIR, &is_usable));
    members.map(|(key, pool)| Member { key, pool, coins: pool.coins().map(|coin| places[&coin]) }).collect()
}

/// The first `count` usable pools. At most seven times as many unusable ones are skipped.
fn usable<'a, Key: 'a, P: 'a>(
    pools: impl Iterator<Item = (&'a Key, &'a P)>,
    count: usize,
    is_usable: impl Fn(&Key, &P) -> bool,
) -> impl Iterator<Item = (&'a Key, &'a P)> {
    pools.take(8 * count).filter(move |(key, pool)| is_usable(key, pool)).take(count)
}
