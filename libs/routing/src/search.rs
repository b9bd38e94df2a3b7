//! A beam search: it builds routes of one pool, then of two and so on, and keeps only the best few of
//! each size.
//!
//! A route of n pools is a path, or a smaller route with one more branch. Each size is built from the
//! smaller ones alone, so allowing more pools never changes what fewer find.

use std::collections::BTreeSet;

use crate::branches::{Branches, MAX_BRANCH_HOPS};
use crate::candidate::Candidate;
use crate::graph::Graph;
use crate::limits::BEAM;
use crate::paths::Paths;

/// How many splits of each size are worked out, to choose the routes that are kept.
const MAX_TRIALS: usize = 160;
const REPEATS: usize = 3;
/// This many of the kept routes, and of the trials, must be *deep*: they drain no pool. They may exceed
/// `BEAM` and `MAX_TRIALS`. Tiny pools at a good price would otherwise take every place, with small
/// gains that use up the pool count which a large trade needs.
const DEEP_BEAM: usize = 8;
const DEEP_TRIALS: usize = 32;

/// The best routes of 1, 2, … `max_pools` pools, each list best first.
pub(crate) fn candidates(graph: &Graph, amount: f64, max_pools: usize) -> Vec<Vec<Candidate>> {
    let (mut paths, mut branches) = (Paths::new(amount), Branches::default());
    let mut by_size: Vec<Vec<Candidate>> = Vec::new();
    for _ in 0..max_pools {
        let mut grown = Vec::new();
        for (length, smaller) in (1..=MAX_BRANCH_HOPS).zip(by_size.iter().rev()) {
            for route in smaller {
                branches.beside(graph, route, length, |branch, hope, is_deep| {
                    grown.push((hope, route, branch, is_deep && route.is_deep))
                });
            }
        }
        grown.sort_by(|a, b| b.0.total_cmp(&a.0));
        // One split can come from several smaller routes.
        let grown = foremost(grown, [REPEATS * MAX_TRIALS, REPEATS * DEEP_TRIALS], |split| split.3);
        let splits =
            grown.iter().map(|&(_, route, branch, is_deep)| ([&route.hops, branch.hops()].concat(), is_deep));

        let mut seen = BTreeSet::new();
        let unsplit = paths.extend(graph).into_iter().map(|hops| (hops, false));
        let distinct = unsplit.chain(splits).filter_map(|(mut hops, is_deep)| {
            hops.sort_unstable();
            seen.insert(hops.clone()).then_some((hops, is_deep))
        });
        let trials = foremost(distinct, [BEAM + MAX_TRIALS, DEEP_TRIALS], |trial| trial.1);
        let mut routes: Vec<_> =
            trials.into_iter().filter_map(|(hops, _)| Candidate::new(graph, hops, amount)).collect();
        routes.sort_by(|a, b| b.score.total_cmp(&a.score));
        by_size.push(foremost(routes, [BEAM, DEEP_BEAM], |route| route.is_deep));
    }
    by_size
}

/// The first `any` items, and as many later deep items as it takes to have `deep` deep ones.
fn foremost<T>(
    items: impl IntoIterator<Item = T>,
    [any, deep]: [usize; 2],
    is_deep: impl Fn(&T) -> bool,
) -> Vec<T> {
    let (mut kept, mut deep_kept) = (Vec::new(), 0);
    for item in items {
        if kept.len() < any || is_deep(&item) {
            deep_kept += usize::from(is_deep(&item));
            kept.push(item);
        }
        if kept.len() >= any && deep_kept >= deep {
            break;
        }
    }
    kept
}

/// Like `candidates`, for routes that do not split.
pub(crate) fn single_paths(graph: &Graph, amount: f64, max_pools: usize) -> Vec<Vec<Candidate>> {
    let mut paths = Paths::new(amount);
    let longer =
        |_| paths.extend(graph).into_iter().filter_map(|hops| Candidate::new(graph, hops, amount)).collect();
    (0..max_pools).map(longer).collect()
}
