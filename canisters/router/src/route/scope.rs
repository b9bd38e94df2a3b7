//! A `Scope` says where a route may go. It holds the caller's choices, and the limits that the rest of
//! the transaction imposes.

use std::collections::BTreeSet;
use std::rc::Rc;

use bitcoin::Txid;
use runeway_api::CoinId;
use runeway_api::orchestrator::{MAX_QUEUE_LENGTH, MAX_TRADE_QUEUE_LENGTH};
use runeway_api::router::{DEFAULT_MAX_POOLS, LeftOut, MAX_POOLS, RouteOptions, RouterError};
use runeway_tx::Coins;

use super::hop::Hop;
use super::priced::Route;
use crate::adapter::VenuePool;
use crate::{config, families, index, ree};

#[derive(Clone)]
pub struct Scope {
    pub path: Option<Vec<String>>,
    /// The only coins that the route may pass through, in order.
    pub via: Option<Vec<CoinId>>,
    pub max_pools: usize,
    venues: Option<Vec<String>>,
    /// Pools that the transaction needs for something else.
    pub excluded: Vec<String>,
    /// The transactions whose outputs the rest of the transaction spends.
    pub parents: Vec<Txid>,
    /// The trade has a deadline. One pool must then be Runeway's, to enforce it.
    pub has_deadline: bool,
    /// The legs are flash swaps. Every pool must then be Runeway's, and trade the two coins directly.
    pub is_flash: bool,
    /// The transaction takes somebody out of a position, so it may use the places that a family keeps
    /// for exits.
    pub is_exit: bool,
    /// A pool, and what the transaction withdraws from it before the route.
    pub withdrawn: Option<(String, Coins)>,
}

/// The venues that a search looks at.
#[derive(Default)]
pub struct Coverage {
    pub included: Vec<String>,
    pub left_out: Vec<LeftOut>,
    pub age_seconds: u64,
}

impl Scope {
    pub fn new(options: Option<RouteOptions>, has_deadline: bool) -> Result<Self, RouterError> {
        let RouteOptions { path, max_pools, venues } = options.unwrap_or_default();
        let max_pools = max_pools.unwrap_or(DEFAULT_MAX_POOLS);
        if !(1..=MAX_POOLS).contains(&max_pools) {
            return Err(RouterError::InvalidRequest(format!("max_pools is 1 to {MAX_POOLS}")));
        }
        if path.as_ref().is_some_and(|path| !(1..=MAX_POOLS.into()).contains(&path.len())) {
            return Err(RouterError::InvalidPath(format!("a path has 1 to {MAX_POOLS} pools")));
        }
        let most = ree::limits().max_intentions as usize;
        if let Some(path) = path.as_ref().filter(|path| path.len() > most) {
            return Err(ree::too_many_intentions(format!("a path of {} pools", path.len())));
        }
        let known = config::venues();
        if let Some(unknown) =
            venues.iter().flatten().find(|&id| known.iter().all(|venue| venue.exchange_id != *id))
        {
            return Err(config::unknown_venue(unknown));
        }
        let is_wanted = |id: &String| venues.iter().flatten().any(|wanted| wanted == id);
        let wanted = venues
            .is_some()
            .then(|| known.into_iter().map(|venue| venue.exchange_id).filter(is_wanted).collect());
        Ok(Self {
            path,
            via: None,
            max_pools: most.min(max_pools.into()),
            venues: wanted,
            excluded: Vec::new(),
            parents: Vec::new(),
            has_deadline,
            is_flash: false,
            is_exit: false,
            withdrawn: None,
        })
    }

    /// Restricts a search between `ends` to the coins of `via`. `max_pools` is as the caller gave it.
    pub fn keep_to(
        &mut self,
        via: Vec<CoinId>,
        ends: [CoinId; 2],
        max_pools: Option<u8>,
    ) -> Result<(), RouterError> {
        let (hops, most) = (via.len() + 1, max_pools.unwrap_or(MAX_POOLS));
        if hops > ree::limits().max_intentions as usize && hops <= usize::from(most) {
            return Err(ree::too_many_intentions(format!("a path of {hops} steps")));
        }
        let problem = if self.path.is_some() {
            "give a path as pools or as coins, not as both".to_owned()
        } else if hops > usize::from(most) {
            format!("the path has {hops} steps, and a route may have {most} pools")
        } else if BTreeSet::from_iter(via.iter().chain(&ends)).len() <= hops {
            "via has the coins between the input and the output, each once".to_owned()
        } else {
            (self.via, self.max_pools) = (Some(via), self.max_pools.max(hops));
            return Ok(());
        };
        Err(RouterError::InvalidPath(problem))
    }

    /// The scope that is left for a second route in the same transaction as `first`.
    pub fn beside(&self, first: &Route) -> Self {
        let mut rest = self.clone();
        rest.max_pools = self.max_pools.saturating_sub(first.hops.len());
        rest.excluded.extend(first.hops.iter().map(|hop| hop.pool.address.clone()));
        rest.parents.extend(first.hops.iter().map(|hop| hop.pool.head()));
        rest.has_deadline &= !first.keeps_deadline();
        rest
    }

    pub fn coverage(&self) -> Coverage {
        let mut coverage = Coverage::default();
        let is_wanted = |id| self.venues.as_ref().is_none_or(|wanted| wanted.contains(id));
        for venue in
            config::venues().iter().filter(|venue| venue.kind.has_swaps() && is_wanted(&venue.exchange_id))
        {
            let status = index::status(venue.clone());
            if let Some(reason) = status.problem {
                coverage.left_out.push(LeftOut { exchange_id: status.exchange_id, reason });
            } else {
                coverage.age_seconds = coverage.age_seconds.max(status.age_seconds.unwrap_or(0));
                coverage.included.push(status.exchange_id);
            }
        }
        coverage
    }

    /// Whether a route between `coins` may use the pool. The size of its family is checked separately,
    /// by `crowded`.
    pub fn allows(&self, pool: &VenuePool, coins: [CoinId; 2]) -> bool {
        let can_lend = || pool.is_runeway() && coins.iter().all(|coin| pool.state.coins.contains(coin));
        pool.obstacle().is_none() && !self.excluded.contains(&pool.address) && (!self.is_flash || can_lend())
    }

    /// If a transaction with these legs would make its family too large, returns the pool with the least
    /// room.
    pub fn crowded<'a>(&self, hops: &'a [Hop]) -> Option<&'a Rc<VenuePool>> {
        let pools = || hops.iter().map(|hop| &hop.pool);
        let keeps_places = !self.is_exit && pools().any(|pool| pool.is_runeway());
        let kept = if keeps_places { MAX_QUEUE_LENGTH - MAX_TRADE_QUEUE_LENGTH } else { 0 };
        let room = families::room(pools().map(|pool| pool.head()).chain(self.parents.iter().copied()));
        (room <= kept as usize).then(|| pools().min_by_key(|pool| families::room([pool.head()])))?
    }

    /// Whether the caller chose the route's pools or its coins.
    pub fn is_given(&self) -> bool {
        self.path.is_some() || self.via.is_some()
    }

    pub fn least_pools(&self) -> usize {
        self.via.as_ref().map_or(1, |via| via.len() + 1)
    }
}
