//! Runs searches for one trade. A `Survey` gathers the pools near the trade once, and then answers
//! several questions about them.

use crate::candidate::Candidate;
use crate::graph::Graph;
use crate::limits::MAX_POOLS;
use crate::market::Market;
use crate::model::Given;
use crate::neighbourhood::{Member, gather, gather_along};
use crate::paths::Paths;
use crate::pool::Pool;
use crate::search::{candidates, single_paths};
use crate::settle::Settlement;
use crate::trade::{Amount, Route, Trade};

/// More than any pool holds.
const FLOOD: f64 = u128::MAX as f64;

/// A path from a trade's input to its output, whatever the amount.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Way<'a, P> {
    pub pools: Vec<&'a P>,
    /// The output for one unit of input, at the margin and after fees.
    pub rate: f64,
    /// The most that the path can pay. That takes real coins of the output, so nobody can fake it.
    pub depth: f64,
}

/// The part of a market that matters to one trade.
pub struct Survey<'a, Key, P> {
    members: Vec<Member<'a, Key, P>>,
    graph: Graph,
    amount: u128,
    max_pools: usize,
}

impl<'a, Key: Clone + Ord, P: Pool> Survey<'a, Key, P> {
    pub(crate) fn new(
        market: &'a Market<Key, P>,
        trade: Trade<P::Coin>,
        via: Option<&[P::Coin]>,
        is_usable: impl Fn(&Key, &P) -> bool,
    ) -> Self {
        let (given, amount, ends) = match trade.amount {
            Amount::In(amount) => (Given::Input, amount, [trade.coin_in, trade.coin_out]),
            Amount::Out(amount) => (Given::Output, amount, [trade.coin_out, trade.coin_in]),
        };
        let members = match via {
            _ if ends[0] == ends[1] => Vec::new(),
            None => gather(market, ends, is_usable),
            Some(via) if given == Given::Input => gather_along(market, ends, via, is_usable),
            Some(via) => gather_along(market, ends, &Vec::from_iter(via.iter().rev().copied()), is_usable),
        };
        Self {
            graph: Graph::new(&members, given),
            members,
            amount,
            max_pools: trade.max_pools.min(MAX_POOLS),
        }
    }

    /// See `Market::routes`.
    pub fn routes(&self) -> Vec<Route<Key>> {
        self.routes_that(|_| true)
    }

    /// Like `routes`, among the routes that `accepts` allows. A refused route does not hide the next
    /// best.
    pub fn routes_that(&self, accepts: impl FnMut(&Route<Key>) -> bool) -> Vec<Route<Key>> {
        self.settle(candidates(&self.graph, self.amount as f64, self.max_pools), accepts)
    }

    /// The best route, and a function that gives its pools' output for one more unit of input once they
    /// have traded so much of the given amount. Without pools that is zero.
    pub(crate) fn best_with_margin(self) -> (Option<Route<Key>>, impl Fn(f64) -> f64 + use<Key, P>) {
        let by_size = candidates(&self.graph, self.amount as f64, self.max_pools);
        let best = by_size.iter().flatten().max_by(|a, b| a.score.total_cmp(&b.score));
        let shape = best.map(|candidate| candidate.shape.clone());
        let (route, graph) = (self.settle(by_size, |_| true).pop(), self.graph);
        let margin = move |amount| match shape.as_ref().map(|shape| shape.at(&graph, amount).slope) {
            Some(slope) if graph.given == Given::Output => 1.0 / slope,
            slope => slope.unwrap_or(0.0),
        };
        (route, margin)
    }

    /// Restricts later searches to the pools that are open. This replaces any earlier restriction.
    pub fn restrict(&mut self, is_open: impl Fn(&P) -> bool) {
        self.graph = self.graph.narrowed(|member| is_open(self.members[member].pool));
    }

    /// The deepest paths of each length up to `max_pools`, whether or not their pools are open.
    pub fn ways(&self, max_pools: usize) -> Vec<Way<'a, P>> {
        let graph = self.graph.forwards();
        let way = |hops: Vec<usize>| Way {
            pools: hops.iter().map(|hop| self.members[hop / 2].pool).collect(),
            rate: hops.iter().map(|&hop| graph.at(hop, 0.0).slope).product(),
            depth: hops.iter().fold(FLOOD, |amount, &hop| graph.at(hop, amount).amount),
        };
        let mut paths = Paths::new(FLOOD);
        (0..max_pools.min(MAX_POOLS)).flat_map(|_| paths.extend(&graph)).map(way).collect()
    }

    /// Every pool that the survey gathered, open or not.
    pub fn pools(&self) -> impl Iterator<Item = &'a P> {
        self.members.iter().map(|member| member.pool)
    }

    /// The best route that does not split.
    pub fn single_path(&self) -> Option<Route<Key>> {
        self.settle(single_paths(&self.graph, self.amount as f64, self.max_pools), |_| true).pop()
    }

    /// Whether any route joins the two coins, whatever the amount.
    pub fn connects(&self) -> bool {
        let mut paths = Paths::new(0.0);
        (0..self.max_pools).any(|_| !paths.extend(&self.graph).is_empty())
    }

    fn settle(
        &self,
        by_size: Vec<Vec<Candidate>>,
        mut accepts: impl FnMut(&Route<Key>) -> bool,
    ) -> Vec<Route<Key>> {
        let settlement = Settlement { graph: &self.graph, members: &self.members };
        // One amount is the same in every route, so this orders them for either kind of trade.
        let merit = |route: &Route<Key>| (route.amount_out, std::cmp::Reverse(route.amount_in));
        let score = |route: &Route<Key>| match self.graph.given {
            Given::Input => route.amount_out as f64,
            Given::Output => -(route.amount_in as f64),
        };
        let mut routes: Vec<Route<Key>> = Vec::new();
        for candidate in by_size.iter().flatten() {
            // Rounding only ever loses, so the floating-point score is the most that a route can give.
            if routes.last().is_some_and(|best| candidate.score <= score(best)) {
                continue;
            }
            let route = settlement.route(&candidate.shape, self.amount);
            if let Some(route) = route
                .filter(|route| routes.last().is_none_or(|best| merit(route) > merit(best)) && accepts(route))
            {
                routes.pop_if(|best| best.legs.len() == route.legs.len());
                routes.push(route);
            }
        }
        routes
    }
}

impl<Key: Clone + Ord, P: Pool> Market<Key, P> {
    /// For each number of pools, the best route, if it beats all routes with fewer. The last is the best
    /// of all. The others are for a caller to whom each pool has a cost.
    pub fn routes(&self, trade: Trade<P::Coin>, is_usable: impl Fn(&Key, &P) -> bool) -> Vec<Route<Key>> {
        self.survey(trade, is_usable).routes()
    }

    /// Gathers the pools near a trade, so that several questions about it share that work.
    pub fn survey(&self, trade: Trade<P::Coin>, is_usable: impl Fn(&Key, &P) -> bool) -> Survey<'_, Key, P> {
        Survey::new(self, trade, None, is_usable)
    }

    /// Like `survey`, for routes that pass through exactly the coins of `via`, in that order and each
    /// once.
    pub fn survey_via(
        &self,
        trade: Trade<P::Coin>,
        via: &[P::Coin],
        is_usable: impl Fn(&Key, &P) -> bool,
    ) -> Survey<'_, Key, P> {
        Survey::new(self, trade, Some(via), is_usable)
    }
}
