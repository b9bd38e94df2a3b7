//! Picks the route that leaves the user most, once each of its pools has cost a miner fee.

use std::rc::Rc;

use runeway_api::CoinId;
use runeway_api::router::{LeftOut, RouterError, VenueKind};
use runeway_routing::{Amount, Pool, Trade};
use runeway_tx::MAX_RUNESTONE_BYTES;

use super::{Hop, Route, Scope};
use crate::adapter::VenuePool;
use crate::index::{self, Pools};
use crate::{BTC, config, miner};

/// What a trade is taken to be worth when no BTC pool prices any of its coins.
const NOMINAL_SATS: f64 = 1e6;

/// The venues that a search looks at.
#[derive(Default)]
pub struct Coverage {
    included: Vec<String>,
    pub left_out: Vec<LeftOut>,
    pub age_seconds: u64,
}

pub fn coverage(scope: &Scope) -> Coverage {
    let mut coverage = Coverage::default();
    let is_wanted = |id| scope.venues.as_ref().is_none_or(|wanted| wanted.contains(id));
    for venue in config::venues()
        .iter()
        .filter(|venue| venue.kind != VenueKind::Lending && is_wanted(&venue.exchange_id))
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

pub fn best(scope: &Scope, coins: [CoinId; 2], amount: Amount) -> Result<Route, RouterError> {
    let route = index::with_pools(|pools| search(pools, scope, coins, amount, scope.is_flash))?;
    if scope.has_deadline && !route.keeps_deadline() {
        return index::with_pools(|pools| search(pools, scope, coins, amount, true));
    }
    Ok(route)
}

fn search(
    pools: &Pools,
    scope: &Scope,
    coins: [CoinId; 2],
    amount: Amount,
    is_runeway_only: bool,
) -> Result<Route, RouterError> {
    let coverage = coverage(scope);
    let is_usable = |_: &u64, pool: &Rc<VenuePool>| {
        coverage.included.contains(&pool.venue.exchange_id)
            && !scope.excluded.contains(&pool.address)
            && (!is_runeway_only || pool.is_runeway())
            && (!scope.is_flash || coins.iter().all(|coin| pool.coins().contains(coin)))
    };
    let survey = pools.survey(
        Trade { coin_in: coins[0], coin_out: coins[1], amount, max_pools: scope.max_pools },
        is_usable,
    );
    let mut routes: Vec<Route> =
        survey.routes().iter().filter_map(|found| resolve(pools, found, coins[1])).collect();
    let is_any = !routes.is_empty();
    routes.retain(|route| route.runestone_bytes([], scope.has_deadline) <= MAX_RUNESTONE_BYTES);

    let worth = routes.first().map_or(NOMINAL_SATS, |simplest| sats_per_result(pools, simplest, amount));
    let kept = |route: &Route| {
        let (pools, runestone) = (route.hops.len(), route.runestone_bytes([], false));
        result(route.amount_in, route.amount_out, amount) * worth
            - miner::estimate(pools, pools, runestone) as f64
    };
    let Some(mut route) = routes.into_iter().rev().max_by(|a, b| kept(a).total_cmp(&kept(b))) else {
        return Err(no_route(coins, scope, is_any, survey.connects(), &coverage));
    };
    if route.hops.windows(2).any(|pair| pair[0].output.id != pair[1].input.id) {
        route.gain = survey.single_path().map(|path| match amount {
            Amount::In(_) => route.amount_out.saturating_sub(path.amount_out),
            Amount::Out(_) => path.amount_in.saturating_sub(route.amount_in),
        });
    }
    Ok(route)
}

/// The amount that a route decides, where more is better.
fn result(amount_in: u128, amount_out: u128, given: Amount) -> f64 {
    if matches!(given, Amount::In(_)) { amount_out as f64 } else { -(amount_in as f64) }
}

fn resolve(pools: &Pools, found: &runeway_routing::Route<u64>, coin_out: CoinId) -> Option<Route> {
    let hop = |leg: &runeway_routing::Leg<u64>| {
        Some(Hop::new(pools.get(&leg.pool)?, leg.side_in, leg.amount_in, leg.amount_out))
    };
    let hops: Vec<Hop> = found.legs.iter().map(hop).collect::<Option<_>>()?;
    let mut last = hops.iter().filter(|hop| hop.output.id == coin_out);
    let amount_out = last.try_fold(0u128, |sum, hop| sum.checked_add(hop.output.value))?;
    Some(Route::new(found.amount_in, amount_out, hops))
}

/// What one unit of `result` is worth, by the nearest coin of a route that has a price.
fn sats_per_result(pools: &Pools, route: &Route, given: Amount) -> f64 {
    let mut coins: Vec<_> = route.hops.iter().flat_map(|hop| [hop.input, hop.output]).collect();
    if matches!(given, Amount::In(_)) {
        coins.reverse();
    }
    let passing = |id| {
        let total = |side: fn(&Hop) -> runeway_api::CoinBalance| -> f64 {
            route.hops.iter().map(side).filter(|coin| coin.id == id).map(|coin| coin.value as f64).sum()
        };
        total(|hop| hop.input).max(total(|hop| hop.output))
    };
    let sats = coins.iter().find_map(|coin| Some(price(pools, coin.id)? * passing(coin.id)));
    sats.unwrap_or(NOMINAL_SATS) / result(route.amount_in, route.amount_out, given).abs()
}

pub fn sats_per_unit(coin: CoinId) -> Option<f64> {
    index::with_pools(|pools| price(pools, coin))
}

/// In the coin's deepest pool with BTC.
fn price(pools: &Pools, coin: CoinId) -> Option<f64> {
    if coin == BTC {
        return Some(1.0);
    }
    let (_, pool) = pools.pools_between(BTC, coin).next()?;
    Some(pool.model(usize::from(pool.coins()[1] == coin)).rate())
}

fn no_route(
    [coin_in, coin_out]: [CoinId; 2],
    scope: &Scope,
    is_any: bool,
    connects: bool,
    coverage: &Coverage,
) -> RouterError {
    let mut text = match (is_any, connects) {
        (true, _) => {
            format!("no route from {coin_in} to {coin_out} fits the runestone's {MAX_RUNESTONE_BYTES} bytes")
        }
        (_, true) => {
            format!("the amount is too small or too large for every route from {coin_in} to {coin_out}")
        }
        _ => format!("no route of up to {} open pools leads from {coin_in} to {coin_out}", scope.max_pools),
    };
    for LeftOut { exchange_id, reason } in &coverage.left_out {
        text += &format!("; {exchange_id} is left out: {reason}");
    }
    RouterError::NoRoute(text)
}
