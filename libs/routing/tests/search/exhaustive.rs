//! The reference search. It tries every series-parallel route of up to four pools, and splits each by
//! ternary search on whole amounts.

use std::rc::Rc;

use runeway_routing::Pool;

use crate::Pools;

enum Network {
    Pool(usize, usize),
    Series(Rc<Network>, Rc<Network>),
    Parallel(Rc<Network>, Rc<Network>),
}

/// With one bit for each of its pools, and for each coin between its ends.
struct Listed {
    network: Rc<Network>,
    pools: u64,
    inner_coins: u32,
}

pub fn best_of_four(pools: &Pools, amount_in: u128) -> u128 {
    let routes = (1..=4).flat_map(|size| networks(pools, 0, 1, size));
    let mut rough: Vec<_> = routes.map(|route| (pays(pools, &route.network, amount_in, 5), route)).collect();
    rough.sort_by_key(|(paid, _)| std::cmp::Reverse(*paid));
    rough.iter().take(12).map(|(_, route)| pays(pools, &route.network, amount_in, 18)).max().unwrap_or(0)
}

fn networks(pools: &Pools, from: u32, to: u32, size: usize) -> Vec<Listed> {
    let mut found = Vec::new();
    for (index, pool) in pools.iter().enumerate().filter(|_| size == 1) {
        if let Some(side) = (0..2).find(|&side| (pool.coins[side], pool.coins[1 - side]) == (from, to)) {
            found.push(Listed {
                network: Network::Pool(index, side).into(),
                pools: 1 << index,
                inner_coins: 0,
            });
        }
    }
    let mut join = |left: &[Listed], right: &[Listed], middle: Option<u32>| {
        let middle_bit = middle.map_or(0, |coin| 1 << coin);
        for (a, b) in left.iter().flat_map(|a| right.iter().map(move |b| (a, b))) {
            let inner_coins = a.inner_coins | b.inner_coins | middle_bit;
            let returns = a.inner_coins & b.inner_coins != 0 || inner_coins & (1 << from | 1 << to) != 0;
            let is_new = found.iter().all(|known: &Listed| known.pools != a.pools | b.pools);
            if a.pools & b.pools == 0 && !returns && is_new {
                let kind = if middle.is_some() { Network::Series } else { Network::Parallel };
                let network = kind(a.network.clone(), b.network.clone()).into();
                found.push(Listed { network, pools: a.pools | b.pools, inner_coins });
            }
        }
    };
    for left in (1..size).rev() {
        join(&networks(pools, from, to, left), &networks(pools, from, to, size - left), None);
        for middle in (0..8).filter(|middle| ![from, to].contains(middle)) {
            join(
                &networks(pools, from, middle, left),
                &networks(pools, middle, to, size - left),
                Some(middle),
            );
        }
    }
    found
}

fn pays(pools: &Pools, network: &Network, amount: u128, turns: u32) -> u128 {
    match network {
        Network::Pool(index, side) => pools[*index].amount_out(*side, amount).unwrap_or(0),
        Network::Series(a, b) => pays(pools, b, pays(pools, a, amount, turns), turns),
        Network::Parallel(a, b) => {
            let total = |first| pays(pools, a, first, turns) + pays(pools, b, amount - first, turns);
            let (mut low, mut high, mut best) = (0, amount, 0);
            for _ in 0..turns {
                let (left, right) = (low + (high - low) * 2 / 5, high - (high - low) * 2 / 5);
                let (of_left, of_right) = (total(left), total(right));
                (low, high) = if of_left < of_right { (left, high) } else { (low, right) };
                best = best.max(of_left).max(of_right);
            }
            best
        }
    }
}
