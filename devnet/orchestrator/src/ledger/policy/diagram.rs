//! Computes a *fee rate diagram*, which shows the most in fees that a miner can take for each amount of
//! weight. Bitcoin Core compares diagrams to decide whether a replacement is an improvement.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use bitcoin::Txid;

use super::limits::MAX_CLUSTER_LENGTH;
use crate::ledger::graph::Graph;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
struct Point {
    weight: i128,
    fee: i128,
}

/// The corners of a concave line from the origin. It is flat after the last.
pub struct Diagram(Vec<Point>);

impl Diagram {
    /// `None` if a cluster is longer than the limit.
    pub fn of(graph: &Graph) -> Option<Self> {
        let mut unsplit = graph.clusters();
        if unsplit.iter().any(|cluster| cluster.len() > MAX_CLUSTER_LENGTH) {
            return None;
        }
        // A chunk is a group that is best mined together: no part of it pays a higher rate.
        let mut chunks = Vec::new();
        while let Some(group) = unsplit.pop() {
            let weight = graph.sum(&group, |node| node.weight).into();
            let whole = Point { weight, fee: graph.sum(&group, |node| node.fee).into() };
            let better = part_above_rate(graph, &group, whole);
            if better.is_empty() {
                chunks.push(whole);
            } else {
                unsplit.extend([&group - &better, better]);
            }
        }
        chunks.sort_by(|a, b| (b.fee * a.weight).cmp(&(a.fee * b.weight)));
        let mut corners = vec![Point::default()];
        for chunk in chunks {
            let last = corners[corners.len() - 1];
            corners.push(Point { weight: last.weight + chunk.weight, fee: last.fee + chunk.fee });
        }
        Some(Self(corners))
    }

    /// Whether this diagram is higher than `other` somewhere, and lower nowhere.
    pub fn is_better_than(&self, other: &Self) -> bool {
        self.rises_above(other) && !other.rises_above(self)
    }

    /// Only the corners need checking. `other` is concave, so a line between two points below it stays
    /// below it.
    fn rises_above(&self, other: &Self) -> bool {
        self.0.iter().any(|point| {
            let reached = other.0.partition_point(|corner| corner.weight <= point.weight);
            let from = other.0[reached - 1];
            let to = other.0.get(reached).copied().unwrap_or(Point { weight: from.weight + 1, ..from });
            (point.fee - from.fee) * (to.weight - from.weight)
                > (to.fee - from.fee) * (point.weight - from.weight)
        })
    }
}

/// The part of `group` that can be mined first and pays the most above the rate of `whole`.
///
/// Each transaction hands its surplus over that rate to ancestors that pay less. When no more can be
/// handed on, the part is everything that is reachable from a transaction with surplus left. This is a
/// minimum cut.
fn part_above_rate(graph: &Graph, group: &BTreeSet<Txid>, whole: Point) -> BTreeSet<Txid> {
    let txids: Vec<Txid> = group.iter().copied().collect();
    let surplus_of = |&txid: &Txid| {
        i128::from(graph[txid].fee) * whole.weight - i128::from(graph[txid].weight) * whole.fee
    };
    let mut surplus: Vec<i128> = txids.iter().map(surplus_of).collect();
    // How much more one transaction can hand to another. A child can hand its parent anything, and a
    // parent can hand back what it got.
    let mut room = vec![BTreeMap::<usize, i128>::new(); txids.len()];
    for (child, &txid) in txids.iter().enumerate() {
        let parents = graph[txid].parents.iter().filter_map(|parent| txids.binary_search(parent).ok());
        room[child].extend(parents.map(|parent| (parent, i128::MAX / 2)));
    }
    // Shortest paths first, which bounds the rounds by the size of the group and not by the fees.
    loop {
        let mut unvisited: VecDeque<usize> = (0..txids.len()).filter(|&at| surplus[at] > 0).collect();
        let mut came_from: BTreeMap<usize, Option<usize>> = unvisited.iter().map(|&at| (at, None)).collect();
        let taker = loop {
            let Some(at) = unvisited.pop_front() else {
                return came_from.keys().map(|&at| txids[at]).collect();
            };
            if surplus[at] < 0 {
                break at;
            }
            for (&next, _) in room[at].iter().filter(|&(_, &left)| left > 0) {
                came_from.entry(next).or_insert_with(|| {
                    unvisited.push_back(next);
                    Some(at)
                });
            }
        };
        let path: Vec<usize> = std::iter::successors(Some(taker), |at| came_from[at]).collect();
        let giver = path[path.len() - 1];
        let limits = path.windows(2).map(|pair| room[pair[1]][&pair[0]]);
        let amount = limits.fold(surplus[giver].min(-surplus[taker]), i128::min);
        surplus[giver] -= amount;
        surplus[taker] += amount;
        for pair in path.windows(2) {
            *room[pair[1]].entry(pair[0]).or_default() -= amount;
            *room[pair[0]].entry(pair[1]).or_default() += amount;
        }
    }
}

#[cfg(test)]
mod tests {
    use bitcoin::hashes::Hash;

    use super::*;
    use crate::ledger::graph::Node;

    /// The weight and the fee of each set that includes its parents.
    fn minable_sets(nodes: &[(Txid, Node)]) -> Vec<Point> {
        let minable = |mask: u32| {
            let members =
                || nodes.iter().enumerate().filter(move |(at, _)| (mask >> at) & 1 == 1).map(|it| it.1);
            let txids: BTreeSet<Txid> = members().map(|(txid, _)| *txid).collect();
            members().all(|(_, node)| node.parents.is_subset(&txids)).then(|| Point {
                weight: members().map(|(_, node)| i128::from(node.weight)).sum(),
                fee: members().map(|(_, node)| i128::from(node.fee)).sum(),
            })
        };
        (0..1 << nodes.len()).filter_map(minable).collect()
    }

    #[test]
    fn the_diagram_is_the_hull_of_all_that_can_be_mined() {
        for seed in 0..300_u32 {
            let mut nodes: Vec<(Txid, Node)> = Vec::new();
            for at in 0..8_u32 {
                let txid = Txid::hash(&(seed * 8 + at).to_be_bytes());
                let random = txid.to_byte_array();
                let parents = nodes.iter().zip(&random[2..]).filter(|(_, byte)| **byte < 80);
                let parents = parents.map(|((parent, _), _)| *parent).collect();
                let (fee, weight) = (random[0].into(), u64::from(random[1]) + 1);
                nodes.push((txid, Node { fee, weight, sigop_cost: 0, version: 2, parents }));
            }
            let mut graph = Graph::default();
            nodes.iter().for_each(|(txid, node)| graph.insert(*txid, node.clone()));

            let (diagram, sets) = (Diagram::of(&graph).unwrap(), minable_sets(&nodes));
            assert!(!Diagram(sets.clone()).rises_above(&diagram), "seed {seed}: a set pays more");
            // Chunks of one rate may come in either order, so only a true bend has to be a set.
            for corners in diagram.0.windows(3) {
                let [a, b, c] = [corners[0], corners[1], corners[2]];
                let bends =
                    (b.fee - a.fee) * (c.weight - b.weight) != (c.fee - b.fee) * (b.weight - a.weight);
                assert!(!bends || sets.contains(&b), "seed {seed}: no set pays {b:?}");
            }
        }
    }
}
