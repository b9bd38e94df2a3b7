//! Turns a route that was found in floating point into whole amounts, which the pools themselves
//! compute.

use runeway_math::{Rounding, mul_div};

use crate::graph::{Graph, HopId};
use crate::model::Given;
use crate::neighbourhood::Member;
use crate::pool::Pool;
use crate::shape::{Shape, Split};
use crate::trade::{Leg, Route};

/// A split is adjusted for rounding once rounding costs more than this fraction of the result.
const NOTICEABLE: f64 = 1e-6;

pub(crate) struct Settlement<'a, Key, P> {
    pub graph: &'a Graph,
    pub members: &'a [Member<'a, Key, P>],
}

/// A hop, the amount that enters it in the direction of the search, and the one that leaves.
type Flow = (HopId, u128, u128);

impl<Key: Clone, P: Pool> Settlement<'_, Key, P> {
    /// `None` if a pool would refuse its leg.
    pub fn route(&self, shape: &Shape, amount: u128) -> Option<Route<Key>> {
        let mut flows = Vec::new();
        let result = self.run(shape, amount, &mut flows)?;
        let in_and_out = |given, result| match self.graph.given {
            Given::Input => (given, result),
            Given::Output => (result, given),
        };
        let leg = |(hop, given, result): Flow| {
            let (amount_in, amount_out) = in_and_out(given, result);
            let pool = self.members[hop / 2].key.clone();
            Leg { pool, side_in: self.graph.hops[hop].side_in, amount_in, amount_out }
        };
        let mut legs: Vec<_> = flows.into_iter().map(leg).collect();
        if self.graph.given == Given::Output {
            legs.reverse();
        }
        let (amount_in, amount_out) = in_and_out(amount, result);
        Some(Route { amount_in, amount_out, legs })
    }

    fn run(&self, shape: &Shape, amount: u128, flows: &mut Vec<Flow>) -> Option<u128> {
        match shape {
            Shape::Hop(hop) => {
                let result = self.price(*hop, self.graph.given, amount)?;
                flows.push((*hop, amount, result));
                Some(result)
            }
            Shape::Series(parts) => {
                parts.iter().try_fold(amount, |amount, part| self.run(part, amount, flows))
            }
            Shape::Parallel(parts) => {
                let first = self.split(parts, amount)?;
                self.run(&parts[0], first, flows)?.checked_add(self.run(&parts[1], amount - first, flows)?)
            }
        }
    }

    /// How much of `amount` goes to the first branch. Where a coin's units are coarse, a branch wastes
    /// whatever does not buy a whole unit. So this also tries the amounts near the optimum at which
    /// either branch gains or loses a unit.
    fn split(&self, parts: &[Shape; 2], amount: u128) -> Option<u128> {
        let rough = self.rough_split(parts, amount)?;
        let result = |first: u128| {
            let second = amount.checked_sub(first)?;
            let plain = |part, amount| self.plain(part, amount, &mut Vec::new());
            plain(&parts[0], first)?.checked_add(plain(&parts[1], second)?)
        };
        let real = parts[0].at(self.graph, rough as f64).amount
            + parts[1].at(self.graph, (amount - rough) as f64).amount;
        if result(rough).is_some_and(|result| (result as f64 - real).abs() < NOTICEABLE * real) {
            return Some(rough);
        }
        let of_second =
            self.thresholds(&parts[1], amount - rough).filter_map(|second| amount.checked_sub(second));
        let tried = [rough].into_iter().chain(self.thresholds(&parts[0], rough)).chain(of_second);
        let results = tried.filter_map(|first| Some((result(first)?, first)));
        let best = if self.graph.given == Given::Input { results.max() } else { results.min() };
        best.map(|(_, first)| first)
    }

    fn rough_split(&self, parts: &[Shape; 2], amount: u128) -> Option<u128> {
        const WHOLE: u128 = 1 << 64;
        let part = Split::best(self.graph, parts, amount as f64).first / amount as f64;
        mul_div(amount, ((part * WHOLE as f64) as u128).min(WHOLE), WHOLE, Rounding::Down).ok()
    }

    /// Runs a shape with every split at its floating-point optimum, unadjusted for rounding.
    fn plain(&self, shape: &Shape, amount: u128, flows: &mut Vec<Flow>) -> Option<u128> {
        match shape {
            Shape::Hop(_) => self.run(shape, amount, flows),
            Shape::Series(parts) => {
                parts.iter().try_fold(amount, |amount, part| self.plain(part, amount, flows))
            }
            Shape::Parallel(parts) => {
                let first = self.rough_split(parts, amount)?;
                self.plain(&parts[0], first, flows)?.checked_add(self.plain(
                    &parts[1],
                    amount - first,
                    flows,
                )?)
            }
        }
    }

    /// The amounts on either side of `amount` with which the shape wastes nothing.
    fn thresholds(&self, shape: &Shape, amount: u128) -> impl Iterator<Item = u128> {
        let result = self.plain(shape, amount, &mut Vec::new()).unwrap_or(0);
        let beyond =
            if self.graph.given == Given::Input { result.checked_add(1) } else { result.checked_sub(1) };
        [Some(result), beyond].into_iter().filter_map(move |result| self.inverse(shape, amount, result?))
    }

    /// What must enter a shape for `result` to leave it. Splits stay as they are at `near`.
    fn inverse(&self, shape: &Shape, near: u128, result: u128) -> Option<u128> {
        let plain = |part, amount| self.plain(part, amount, &mut Vec::new());
        match shape {
            Shape::Hop(hop) => {
                let other = if self.graph.given == Given::Input { Given::Output } else { Given::Input };
                self.price(*hop, other, result)
            }
            Shape::Series(parts) => {
                let middle = self.inverse(&parts[1], plain(&parts[0], near).unwrap_or(0), result)?;
                self.inverse(&parts[0], near, middle)
            }
            Shape::Parallel(parts) => {
                let first = self.rough_split(parts, near)?;
                let of_first = plain(&parts[0], first)?;
                let second = self.inverse(&parts[1], near - first, result.checked_sub(of_first)?)?;
                self.inverse(&parts[0], first, of_first)?.checked_add(second)
            }
        }
    }

    fn price(&self, hop: HopId, given: Given, amount: u128) -> Option<u128> {
        let (pool, side_in) = (self.members[hop / 2].pool, self.graph.hops[hop].side_in);
        match given {
            Given::Input => pool.amount_out(side_in, amount),
            Given::Output => pool.amount_in(side_in, amount),
        }
    }
}
