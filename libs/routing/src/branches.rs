//! Finds *branches*, which are short paths that could run in parallel to a part of a route. It estimates
//! how much each would gain, so that the search tries the most promising first.

use std::collections::BTreeMap;

use crate::candidate::Candidate;
use crate::graph::{Graph, HopId, START};
use crate::model::Point;

pub(crate) const MAX_BRANCH_HOPS: usize = 3;
/// For one length and one pair of coins: how many branches are found at most, how many are kept for
/// their rate, and how many more for their depth.
const MAX_FOUND: usize = 2_048;
const MAX_KEPT: usize = 256;
const DEEP_KEPT: usize = 64;
/// A branch of the greatest length may use only this many of a pair's pools, the deepest first.
const MAX_OF_PAIR: usize = 4;
/// A branch is *deep* if it can take this fraction of the amount at its first coin without being
/// drained.
const DEEP_PART: f64 = 1.0 / 16.0;
/// A branch is tried with these fractions of the amount at its first coin.
const TRIAL_PARTS: [f64; 5] = [1.0 / 256.0, 1.0 / 64.0, DEEP_PART, 1.0 / 4.0, 1.0 / 2.0];

#[derive(Clone, Copy)]
pub(crate) struct Branch {
    hops: [HopId; MAX_BRANCH_HOPS],
    length: usize,
    /// One bit for each coin between the branch's ends.
    inner_coins: u128,
    /// The branch's rate for the first unit.
    rate: f64,
}

impl Branch {
    pub fn hops(&self) -> &[HopId] {
        &self.hops[..self.length]
    }

    fn at(&self, graph: &Graph, amount: f64) -> Point {
        self.hops().iter().fold(Point { amount, slope: 1.0 }, |before, &hop| {
            let after = graph.at(hop, before.amount);
            Point { amount: after.amount, slope: before.slope * after.slope }
        })
    }
}

/// A coin of a route.
#[derive(Clone, Copy)]
struct Stop {
    coin: usize,
    /// How much of the coin passes along the route.
    flow: f64,
    /// What one more unit of the given coin would bring here.
    rate: f64,
}

/// Remembers the branches between two coins, by length, the best priced first.
#[derive(Default)]
pub(crate) struct Branches(BTreeMap<(usize, usize, usize), Vec<Branch>>);

impl Branches {
    /// Calls `offer` for each branch of `length` hops that beats the route's marginal price. It also
    /// passes an estimate of the route's score with that branch, and whether the branch is deep.
    pub fn beside(
        &mut self,
        graph: &Graph,
        route: &Candidate,
        length: usize,
        mut offer: impl FnMut(Branch, f64, bool),
    ) {
        let sign = graph.given.sign();
        let stops = stops(graph, route);
        let coins = stops.iter().fold(0u128, |coins, stop| coins | 1 << stop.coin);
        let result_per_unit = route.score.abs() / stops[stops.len() - 1].flow;
        let end_rate = stops[stops.len() - 1].rate;
        for (from, to) in (0..stops.len()).flat_map(|to| (0..to).map(move |from| (from, to))) {
            let (from, to) = (stops[from], stops[to]);
            let marginal = to.rate / from.rate;
            let worth = result_per_unit * end_rate / to.rate;
            let known = self.0.entry((from.coin, to.coin, length));
            let branches = known.or_insert_with(|| find(graph, from, to.coin, length));
            for branch in branches.iter().take_while(|branch| sign * branch.rate > sign * marginal) {
                if branch.inner_coins & coins != 0 || route.hops.contains(&branch.hops[0]) {
                    continue;
                }
                let (mut best, mut is_deep) = (0.0, false);
                for part in TRIAL_PARTS {
                    let point = branch.at(graph, part * from.flow);
                    is_deep |= part == DEEP_PART && !point.is_drained(branch.rate);
                    let gain = sign * (point.amount - part * from.flow * marginal);
                    // The gain is concave, so it will not rise again.
                    if gain < best && part >= DEEP_PART {
                        break;
                    }
                    best = gain.max(best);
                }
                offer(*branch, route.score + best * worth, is_deep);
            }
        }
    }
}

/// The coins of a route, in order of travel.
fn stops(graph: &Graph, route: &Candidate) -> Vec<Stop> {
    let sign = graph.given.sign();
    let mut stops = vec![Stop { coin: START, flow: route.amount, rate: 1.0 }];
    for &(id, amount) in &route.flows {
        let (hop, point) = (&graph.hops[id], graph.at(id, amount));
        let entry = stops.iter().find(|stop| stop.coin == hop.from).map_or(1.0, |stop| stop.rate);
        let rate = entry * point.slope.max(f64::MIN_POSITIVE.sqrt().sqrt().sqrt());
        let mut stop = Stop { coin: hop.to, flow: point.amount, rate };
        if let Some(known) = stops.iter().position(|stop| stop.coin == hop.to) {
            let known = stops.remove(known);
            stop.flow += known.flow;
            stop.rate = sign * (sign * rate).max(sign * known.rate);
        }
        stops.push(stop);
    }
    stops
}

fn find(graph: &Graph, Stop { coin: from, flow, .. }: Stop, to: usize, length: usize) -> Vec<Branch> {
    let mut found = Vec::new();
    let start = Branch { hops: [0; MAX_BRANCH_HOPS], length: 0, inner_coins: 1 << from | 1 << to, rate: 1.0 };
    walk(graph, start, from, to, length, &mut found);
    found.iter_mut().for_each(|branch| branch.inner_coins ^= start.inner_coins);
    let sign = graph.given.sign();
    let by_rate = |a: &Branch, b: &Branch| (sign * b.rate).total_cmp(&(sign * a.rate));
    if found.len() > MAX_KEPT + DEEP_KEPT {
        // Tiny mispriced pools have the best rates, so the remaining places go by what a realistic
        // amount yields.
        found.select_nth_unstable_by(MAX_KEPT, by_rate);
        let rated = |branch: Branch| (sign * branch.at(graph, flow * DEEP_PART).amount, branch);
        let mut rest: Vec<_> = found.drain(MAX_KEPT..).map(rated).collect();
        rest.select_nth_unstable_by(DEEP_KEPT, |a, b| b.0.total_cmp(&a.0));
        found.extend(rest[..DEEP_KEPT].iter().map(|&(_, branch)| branch));
    }
    found.sort_by(by_rate);
    found
}

fn walk(graph: &Graph, so_far: Branch, at: usize, to: usize, length: usize, found: &mut Vec<Branch>) {
    let is_last = so_far.length + 1 == length;
    let hops = if is_last { graph.between(at, to) } else { graph.leaving(at) };
    for (place, &hop) in hops.iter().enumerate() {
        let next = graph.hops[hop].to;
        let is_shallow = place >= MAX_OF_PAIR && graph.hops[hops[place - MAX_OF_PAIR]].to == next;
        if is_shallow && length == MAX_BRANCH_HOPS {
            continue;
        }
        if found.len() == MAX_FOUND || (!is_last && so_far.inner_coins & 1 << next != 0) {
            continue;
        }
        let mut branch = so_far;
        branch.hops[so_far.length] = hop;
        branch.length += 1;
        branch.inner_coins |= 1 << next;
        if is_last {
            branch.rate = branch.at(graph, 0.0).slope;
            found.push(branch);
        } else {
            walk(graph, branch, next, to, length, found);
        }
    }
}
