//! A route's *shape* says how its hops combine in series and in parallel. This module builds shapes, and
//! finds the best split of an amount between parallel parts.

use crate::graph::{END, Graph, HopId, START};
use crate::model::Point;

const MAX_SPLIT_ROUNDS: usize = 40;
/// A split that is off by this fraction loses about the square of it.
const TOLERANCE: f64 = 1e-7;

#[derive(Clone, Debug)]
pub(crate) enum Shape {
    Hop(HopId),
    Series(Box<[Shape; 2]>),
    Parallel(Box<[Shape; 2]>),
}

impl Shape {
    /// `None` unless the hops lead from start to end in series and in parallel.
    pub fn of(graph: &Graph, hops: &[HopId]) -> Option<Self> {
        let edge = |&id: &HopId| (graph.hops[id].from, graph.hops[id].to, Self::Hop(id));
        let mut edges: Vec<_> = hops.iter().map(edge).collect();
        while edges.len() > 1 {
            let ends = |index: usize| (edges[index].0, edges[index].1);
            let degree = |coin| edges.iter().filter(|(from, to, _)| [from, to].contains(&&coin)).count();
            let joins = |&(a, b): &(usize, usize)| {
                ends(a) == ends(b) || (ends(a).1 == ends(b).0 && degree(ends(a).1) == 2)
            };
            let all = || 0..edges.len();
            let (a, b) =
                all().flat_map(|a| all().map(move |b| (a, b))).filter(|(a, b)| a != b).find(joins)?;
            let (later, earlier) = (edges.remove(a.max(b)), edges.remove(a.min(b)));
            let (first, second) = if a < b { (earlier, later) } else { (later, earlier) };
            let join = if first.0 == second.0 { Self::Parallel } else { Self::Series };
            // The joined edge goes last, so that many parallel pools form a shallow tree.
            edges.push((first.0, second.1, join(Box::new([first.2, second.2]))));
        }
        edges.pop().filter(|&(from, to, _)| (from, to) == (START, END)).map(|(_, _, shape)| shape)
    }

    pub fn is_path(&self) -> bool {
        match self {
            Self::Hop(_) => true,
            Self::Series(parts) => parts.iter().all(Self::is_path),
            Self::Parallel(_) => false,
        }
    }

    pub fn at(&self, graph: &Graph, amount: f64) -> Point {
        match self {
            Self::Hop(id) => graph.at(*id, amount),
            Self::Series(parts) => {
                let first = parts[0].at(graph, amount);
                let second = parts[1].at(graph, first.amount);
                Point { amount: second.amount, slope: first.slope * second.slope }
            }
            Self::Parallel(parts) => Split::best(graph, parts, amount).total,
        }
    }

    /// Tells `visit` of each hop in order, with the amount that enters it.
    pub fn trace(&self, graph: &Graph, amount: f64, visit: &mut impl FnMut(HopId, f64)) -> f64 {
        match self {
            Self::Hop(id) => {
                visit(*id, amount);
                graph.at(*id, amount).amount
            }
            Self::Series(parts) => parts.iter().fold(amount, |amount, part| part.trace(graph, amount, visit)),
            Self::Parallel(parts) => {
                let first = Split::best(graph, parts, amount).first;
                parts[0].trace(graph, first, visit) + parts[1].trace(graph, amount - first, visit)
            }
        }
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Split {
    /// What the first branch gets.
    pub first: f64,
    total: Point,
    /// Negative while the first branch should get more.
    excess: f64,
}

impl Split {
    /// Finds where both branches have the same marginal price, by the Illinois method.
    ///
    /// It compares 1 / √slope. For constant-product pools, alone or in series, that is linear in
    /// the amount, so the first secant lands on the answer.
    pub fn best(graph: &Graph, parts: &[Shape; 2], amount: f64) -> Self {
        let sign = graph.given.sign();
        let split = |first: f64| {
            let (a, b) = (parts[0].at(graph, first), parts[1].at(graph, amount - first));
            let (flat_a, flat_b) = (flatness(a), flatness(b));
            let slope = sign * (sign * a.slope).max(sign * b.slope);
            let excess =
                if (flat_a - flat_b).abs() < TOLERANCE * flat_a { 0.0 } else { sign * (flat_a - flat_b) };
            Self { first, total: Point { amount: a.amount + b.amount, slope }, excess }
        };
        let mut low = split(0.0);
        if low.excess >= 0.0 {
            return low;
        }
        let mut high = split(amount);
        let mut last_moved_low = None;
        for round in 0..MAX_SPLIT_ROUNDS {
            let width = high.first - low.first;
            if high.excess <= 0.0 || width <= TOLERANCE * amount {
                break;
            }
            // A secant converges slowly near a pool's limit, so later rounds alternate with bisection.
            let secant = low.excess / (low.excess - high.excess);
            let is_useful = (TOLERANCE..1.0 - TOLERANCE).contains(&secant) && (round < 4 || round % 2 == 1);
            let next = split(low.first + width * if is_useful { secant } else { 0.5 });
            let moves_low = next.excess < 0.0;
            let (moved, kept) = if moves_low { (&mut low, &mut high) } else { (&mut high, &mut low) };
            *moved = next;
            if last_moved_low.replace(moves_low) == Some(moves_low) {
                kept.excess /= 2.0;
            }
        }
        if sign * low.total.amount > sign * high.total.amount { low } else { high }
    }
}

/// 1 / √slope, kept finite even where a pool pays no more.
fn flatness(point: Point) -> f64 {
    1.0 / point.slope.max(f64::MIN_POSITIVE).sqrt()
}
