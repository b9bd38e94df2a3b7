//! The gathered pools as a directed graph. Coins are numbered, and a *hop* is one pool used in one
//! direction. The search runs from the coin whose amount is given, so for an exact output it runs
//! backwards.

use crate::model::{Given, Model, Point};
use crate::neighbourhood::{MAX_COINS, Member};
use crate::pool::Pool;

/// The coin whose amount is given, and the one whose amount is sought.
pub(crate) const START: usize = 0;
pub(crate) const END: usize = 1;

/// Twice the pool's index among the members, plus the side of the coin that the search comes from.
pub(crate) type HopId = usize;

#[derive(Clone, Copy)]
pub(crate) struct Hop {
    pub from: usize,
    pub to: usize,
    pub side_in: usize,
    model: Model,
}

pub(crate) struct Graph {
    pub given: Given,
    pub hops: Vec<Hop>,
    /// The hops that leave each coin, sorted by the coin that they reach.
    leaving: Vec<Vec<HopId>>,
}

impl Graph {
    pub fn new<Key, P: Pool>(members: &[Member<Key, P>], given: Given) -> Self {
        let hop = |member: &Member<Key, P>, side: usize| {
            let side_in = if given == Given::Input { side } else { 1 - side };
            let model = member.pool.model(side_in);
            Hop { from: member.coins[side], to: member.coins[1 - side], side_in, model }
        };
        Self::of(given, members.iter().flat_map(|member| [hop(member, 0), hop(member, 1)]).collect(), |_| {
            true
        })
    }

    /// A copy with the same hop ids, in which only the members that `is_open` accepts can be used.
    pub fn narrowed(&self, is_open: impl Fn(usize) -> bool) -> Self {
        Self::of(self.given, self.hops.clone(), is_open)
    }

    /// A copy with the same hop ids that runs from input to output, and has no upper limit on inputs.
    pub fn forwards(&self) -> Self {
        let swapped = |coin| if coin <= END { END - coin } else { coin };
        let turned = |hop: &Hop| {
            let (from, to) = match self.given {
                Given::Input => (hop.from, hop.to),
                Given::Output => (swapped(hop.to), swapped(hop.from)),
            };
            Hop { from, to, side_in: hop.side_in, model: hop.model.unlimited() }
        };
        Self::of(Given::Input, self.hops.iter().map(turned).collect(), |_| true)
    }

    fn of(given: Given, hops: Vec<Hop>, is_open: impl Fn(usize) -> bool) -> Self {
        let mut leaving = vec![Vec::new(); MAX_COINS];
        for (id, hop) in hops.iter().enumerate() {
            if hop.from != END && hop.to != START && is_open(id / 2) {
                leaving[hop.from].push(id);
            }
        }
        leaving.iter_mut().for_each(|ids| ids.sort_by_key(|&id| hops[id].to));
        Self { given, hops, leaving }
    }

    pub fn leaving(&self, coin: usize) -> &[HopId] {
        &self.leaving[coin]
    }

    pub fn between(&self, from: usize, to: usize) -> &[HopId] {
        let ids = self.leaving(from);
        let first_beyond = |coin: usize| ids.partition_point(|&id| self.hops[id].to < coin);
        &ids[first_beyond(to)..first_beyond(to + 1)]
    }

    pub fn admits(&self, hop: HopId, amount: f64) -> bool {
        self.hops[hop].model.admits(self.given, amount)
    }

    pub fn at(&self, hop: HopId, amount: f64) -> Point {
        self.hops[hop].model.at(self.given, amount)
    }
}
