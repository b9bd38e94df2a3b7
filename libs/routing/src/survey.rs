use crate::graph::Graph;
use crate::model::Given;
use crate::neighbourhood::{Member, gather};
use crate::paths::Paths;
use crate::search::{Candidate, candidates, single_paths};
use crate::settle::Settlement;
use crate::{Amount, MAX_POOLS, Market, Pool, Route, Trade};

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
        is_usable: impl Fn(&Key, &P) -> bool,
    ) -> Self {
        let (given, amount, ends) = match trade.amount {
            Amount::In(amount) => (Given::Input, amount, [trade.coin_in, trade.coin_out]),
            Amount::Out(amount) => (Given::Output, amount, [trade.coin_out, trade.coin_in]),
        };
        let members = if ends[0] == ends[1] { Vec::new() } else { gather(market, ends, is_usable) };
        Self {
            graph: Graph::new(&members, given),
            members,
            amount,
            max_pools: trade.max_pools.min(MAX_POOLS),
        }
    }

    /// See `Market::routes`.
    pub fn routes(&self) -> Vec<Route<Key>> {
        self.settle(candidates(&self.graph, self.amount as f64, self.max_pools))
    }

    /// The best route that does not split.
    pub fn single_path(&self) -> Option<Route<Key>> {
        self.settle(single_paths(&self.graph, self.amount as f64, self.max_pools)).pop()
    }

    /// Whether any route joins the two coins, whatever the amount.
    pub fn connects(&self) -> bool {
        let mut paths = Paths::new(0.0);
        (0..self.max_pools).any(|_| !paths.extend(&self.graph).is_empty())
    }

    fn settle(&self, by_size: Vec<Vec<Candidate>>) -> Vec<Route<Key>> {
        let settlement = Settlement { graph: &self.graph, members: &self.members };
        // One amount is the same in every route, so this orders them for either kind of trade.
        let merit = |route: &Route<Key>| (route.amount_out, std::cmp::Reverse(route.amount_in));
        let score = |route: &Route<Key>| match self.graph.given {
            Given::Input => route.amount_out as f64,
            Given::Output => -(route.amount_in as f64),
        };
        let mut routes: Vec<Route<Key>> = Vec::new();
        for candidate in by_size.iter().flatten() {
            // Rounding only ever loses, so a real score is the most that a route can give.
            if routes.last().is_some_and(|best| candidate.score <= score(best)) {
                continue;
            }
            let route = settlement.route(&candidate.shape, self.amount);
            if let Some(route) =
                route.filter(|route| routes.last().is_none_or(|best| merit(route) > merit(best)))
            {
                routes.pop_if(|best| best.legs.len() == route.legs.len());
                routes.push(route);
            }
        }
        routes
    }
}
