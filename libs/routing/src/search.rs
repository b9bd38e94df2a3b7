//! A beam search by number of pools.
//!
//! A route of n pools is a path, or a smaller route with one more branch. Each size is built from
//! the smaller ones alone, so allowing more pools never changes what fewer find.

use std::collections::BTreeSet;

use crate::branches::{Branches, MAX_BRANCH_HOPS};
use crate::graph::{Graph, HopId};
use crate::model::Given;
use crate::paths::Paths;
use crate::shape::Shape;

/// How many routes of each size are kept, and how many splits are worked out to choose them.
pub(crate) const BEAM: usize = 24;
const MAX_TRIALS: usize = 160;

pub(crate) struct Candidate {
    /// Sorted.
    pub hops: Vec<HopId>,
    pub shape: Shape,
    /// The given amount.
    pub amount: f64,
    /// Each hop in order of travel, with the amount that enters it.
    pub flows: Vec<(HopId, f64)>,
    /// The output, or minus the input.
    pub score: f64,
}

impl Candidate {
    /// `None` if a pool would get too little. Dust at a fine price would otherwise fill the beam.
    fn new(graph: &Graph, hops: Vec<HopId>, amount: f64) -> Option<Self> {
        let shape = Shape::of(graph, &hops)?;
        let mut flows = Vec::with_capacity(hops.len());
        let score = graph.given.sign() * shape.trace(graph, amount, &mut |hop, flow| flows.push((hop, flow)));
        // Towards an exact output, rounding can lift a path's amounts over a pool's minimum.
        let is_exempt = graph.given == Given::Output && shape.is_path();
        let is_enough = |&(hop, flow): &(HopId, f64)| graph.admits(hop, flow) || is_exempt && flow > 0.0;
        let is_sound = score.is_finite() && flows.iter().all(is_enough);
        is_sound.then_some(Self { hops, shape, amount, flows, score })
    }
}

/// The best routes of 1, 2, … `max_pools` pools, each list best first.
pub(crate) fn candidates(graph: &Graph, amount: f64, max_pools: usize) -> Vec<Vec<Candidate>> {
    let (mut paths, mut branches) = (Paths::new(amount), Branches::default());
    let mut by_size: Vec<Vec<Candidate>> = Vec::new();
    for _ in 0..max_pools {
        let mut grown = Vec::new();
        for (length, smaller) in (1..=MAX_BRANCH_HOPS).zip(by_size.iter().rev()) {
            for route in smaller {
                branches.beside(graph, route, length, |branch, hope| grown.push((hope, route, branch)));
            }
        }
        grown.sort_by(|a, b| b.0.total_cmp(&a.0));
        let splits = grown.iter().map(|(_, route, branch)| [&route.hops, branch.hops()].concat());

        let mut seen = BTreeSet::new();
        let mut routes: Vec<Candidate> = (paths.extend(graph).into_iter().chain(splits))
            .filter_map(|mut hops| {
                hops.sort_unstable();
                seen.insert(hops.clone()).then_some(hops)
            })
            .take(BEAM + MAX_TRIALS)
            .filter_map(|hops| Candidate::new(graph, hops, amount))
            .collect();
        routes.sort_by(|a, b| b.score.total_cmp(&a.score));
        routes.truncate(BEAM);
        by_size.push(routes);
    }
    by_size
}

/// The same without splits.
pub(crate) fn single_paths(graph: &Graph, amount: f64, max_pools: usize) -> Vec<Vec<Candidate>> {
    let mut paths = Paths::new(amount);
    let longer =
        |_| paths.extend(graph).into_iter().filter_map(|hops| Candidate::new(graph, hops, amount)).collect();
    (0..max_pools).map(longer).collect()
}
