//! Finds *paths*, which are routes that do not split. It grows them one hop at a time, and keeps the
//! best few that reach each coin.

use crate::graph::{END, Graph, HopId, START};
use crate::limits::BEAM;
use crate::neighbourhood::MAX_COINS;

/// How many ways of reaching a coin are followed further.
const WAYS_PER_COIN: usize = 6;

struct Path {
    hops: Vec<HopId>,
    /// One bit for each coin on the path.
    coins: u128,
    amount: f64,
}

/// The best paths of the current length, by the coin that they reach.
pub(crate) struct Paths(Vec<Vec<Path>>);

impl Paths {
    pub fn new(amount: f64) -> Self {
        Self(vec![vec![Path { hops: Vec::new(), coins: 1 << START, amount }]])
    }

    /// Adds a hop, and returns the best of the paths that now reach the end.
    pub fn extend(&mut self, graph: &Graph) -> Vec<Vec<HopId>> {
        let sign = graph.given.sign();
        let mut longer: Vec<Vec<Path>> = (0..MAX_COINS).map(|_| Vec::new()).collect();
        for (coin, path) in
            self.0.iter().enumerate().flat_map(|(coin, paths)| paths.iter().map(move |path| (coin, path)))
        {
            for &hop in graph.leaving(coin) {
                let to = graph.hops[hop].to;
                if path.coins & 1 << to != 0 {
                    continue;
                }
                let amount = graph.at(hop, path.amount).amount;
                let (kept, room) = (&mut longer[to], if to == END { BEAM } else { WAYS_PER_COIN });
                let place = kept.partition_point(|other| sign * other.amount >= sign * amount);
                if place < room {
                    let hops = [&path.hops[..], &[hop]].concat();
                    kept.insert(place, Path { hops, coins: path.coins | 1 << to, amount });
                    kept.truncate(room);
                }
            }
        }
        let complete = std::mem::take(&mut longer[END]);
        self.0 = longer;
        complete.into_iter().map(|path| path.hops).collect()
    }
}
