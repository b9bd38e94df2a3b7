//! Searches the index for the route that leaves the user the most, after the miner fee that each pool
//! adds.

use std::rc::Rc;

use runeway_api::CoinId;
use runeway_api::router::{DEFAULT_MAX_POOLS, LeftOut, RouterError};
use runeway_routing::{Amount, Trade, Way};
use runeway_tx::MAX_RUNESTONE_BYTES;

use super::hop::Hop;
use super::nearest::WRONG_SIZE;
use super::priced::Route;
use super::prices::{self, Worth};
use super::scope::Scope;
use crate::adapter::VenuePool;
use crate::index::{self, Pools};
use crate::{families, miner};

/// How many times a search may run. Each run avoids the pools whose full family stopped a route in the
/// run before.
const MAX_SEARCHES: usize = 3;
const MAX_POOLS_NAMED: usize = 8;

type Survey<'a> = runeway_routing::Survey<'a, u64, Rc<VenuePool>>;

#[derive(Default)]
struct Findings {
    routes: Vec<Route>,
    crowded: Vec<Rc<VenuePool>>,
    overflows_runestone: bool,
    misses_deadline: bool,
}

pub fn best(scope: &Scope, coins: [CoinId; 2], amount: Amount) -> Result<Route, RouterError> {
    index::with_pools(|pools| {
        let mut survey = survey(pools, scope, scope.via.as_deref(), coins, amount);
        let mut findings = find(&mut survey, pools, scope, coins);
        let ways = ways(&survey, scope);
        let market_rate = prices::market_rate(&ways);
        let chosen = choose(std::mem::take(&mut findings.routes), amount, market_rate);
        let left_out = left_out(&survey, &ways, &findings.crowded, coins, chosen.as_ref());
        let Some(route) = chosen else {
            return Err(no_route(coins, scope, &findings, survey.connects(), left_out));
        };
        let is_split = route.hops.windows(2).any(|pair| pair[0].output.id != pair[1].input.id);
        let gain = is_split.then(|| survey.single_path()).flatten().map(|path| match amount {
            Amount::In(_) => route.amount_out.saturating_sub(path.amount_out),
            Amount::Out(_) => path.amount_in.saturating_sub(route.amount_in),
        });
        // The coins that a caller chose are not the whole market.
        let market_rate = market_rate.filter(|_| scope.via.is_none());
        Ok(Route { gain, left_out, market_rate, ..route })
    })
}

/// The market's price, for a route that did not come from a single search.
pub fn market_rate(scope: &Scope, coins: [CoinId; 2]) -> Option<f64> {
    index::with_pools(|pools| {
        prices::market_rate(&ways(&survey(pools, scope, None, coins, Amount::In(1)), scope))
    })
}

/// The deepest paths that a route may take.
pub fn open_paths(scope: &Scope, coins: [CoinId; 2]) -> Vec<Vec<Rc<VenuePool>>> {
    index::with_pools(|pools| {
        let mut survey = survey(pools, scope, scope.via.as_deref(), coins, Amount::In(1));
        survey.restrict(|pool| scope.allows(pool, coins));
        let paths = survey.ways(scope.max_pools).into_iter().map(|way| way.pools);
        let open = paths.filter(|path| path.iter().all(|pool| scope.allows(pool, coins)));
        open.map(|path| path.into_iter().cloned().collect()).collect()
    })
}

fn survey<'a>(
    pools: &'a Pools,
    scope: &Scope,
    via: Option<&[CoinId]>,
    [coin_in, coin_out]: [CoinId; 2],
    amount: Amount,
) -> Survey<'a> {
    let (trade, venues) =
        (Trade { coin_in, coin_out, amount, max_pools: scope.max_pools }, scope.coverage().included);
    let is_usable = |_: &u64, pool: &Rc<VenuePool>| venues.contains(&pool.venue.exchange_id);
    match via {
        Some(via) => pools.survey_via(trade, via, is_usable),
        None => pools.survey(trade, is_usable),
    }
}

/// The paths that set the market's price. A caller who allows few pools is still measured against the
/// whole market.
fn ways<'a>(survey: &Survey<'a>, scope: &Scope) -> Vec<Way<'a, Rc<VenuePool>>> {
    survey.ways(scope.max_pools.max(DEFAULT_MAX_POOLS.into()))
}

fn find(survey: &mut Survey, pools: &Pools, scope: &Scope, coins: [CoinId; 2]) -> Findings {
    let mut findings = Findings::default();
    for _ in 0..MAX_SEARCHES {
        let avoided = findings.crowded.len();
        let is_open = |pool: &Rc<VenuePool>| scope.allows(pool, coins) && !is_among(&findings.crowded, pool);
        if !survey.pools().all(is_open) {
            survey.restrict(is_open);
        }
        let found = survey.routes_that(|found| {
            resolve(pools, found, coins).is_some_and(|route| findings.accepts(scope, &route))
        });
        findings.routes.extend(found.iter().filter_map(|found| resolve(pools, found, coins)));
        if findings.crowded.len() == avoided {
            break;
        }
    }
    findings
}

impl Findings {
    /// Whether the route can be used. If not, the reason is noted for the error message.
    fn accepts(&mut self, scope: &Scope, route: &Route) -> bool {
        if scope.has_deadline && !route.keeps_deadline() {
            self.misses_deadline = true;
        } else if route.runestone_bytes([], scope.has_deadline) > MAX_RUNESTONE_BYTES {
            self.overflows_runestone = true;
        } else if let Some(pool) = scope.crowded(&route.hops) {
            self.crowded.extend((!is_among(&self.crowded, pool)).then(|| pool.clone()));
        } else {
            return true;
        }
        false
    }
}

fn is_among(pools: &[Rc<VenuePool>], pool: &Rc<VenuePool>) -> bool {
    pools.iter().any(|other| Rc::ptr_eq(other, pool))
}

fn resolve(pools: &Pools, found: &runeway_routing::Route<u64>, coins: [CoinId; 2]) -> Option<Route> {
    let hop = |leg: &runeway_routing::Leg<u64>| {
        Some(Hop::new(pools.get(&leg.pool)?, leg.side_in, leg.amount_in, leg.amount_out))
    };
    let hops: Vec<Hop> = found.legs.iter().map(hop).collect::<Option<_>>()?;
    let mut last = hops.iter().filter(|hop| hop.output.id == coins[1]);
    let amount_out = last.try_fold(0u128, |sum, hop| sum.checked_add(hop.output.value))?;
    Some(Route::new(coins, found.amount_in, amount_out, hops))
}

/// Picks the best route after miner fees. To weigh those, the trade is valued at the market's rate or
/// the best route's, whichever is lower. So neither a worse route nor a windfall from a tiny mispriced
/// pool changes what a fee is worth.
fn choose(routes: Vec<Route>, given: Amount, market_rate: Option<f64>) -> Option<Route> {
    let result = |route: &Route| match given {
        Amount::In(_) => route.amount_out as f64,
        Amount::Out(_) => -(route.amount_in as f64),
    };
    let best = routes.iter().max_by(|a, b| result(a).total_cmp(&result(b)))?;
    let windfall = market_rate.map_or(1.0, |rate| best.rate() / rate).max(1.0);
    let mut ends = best.ends();
    let (place, factor) = if matches!(given, Amount::In(_)) { (1, 1.0 / windfall) } else { (0, windfall) };
    ends[place].value = ((ends[place].value as f64 * factor) as u128).max(1);
    let sats_per_unit = Worth::of(&ends).estimate() / ends[place].value as f64;
    let kept = |route: &Route| {
        let (pools, runestone) = (route.hops.len(), route.runestone_bytes([], false));
        result(route) * sats_per_unit - miner::estimate(pools, pools, runestone) as f64
    };
    routes.into_iter().rev().max_by(|a, b| kept(a).total_cmp(&kept(b)))
}

/// The unusable pools that are worth reporting. Each trades the two coins directly, or lies on a path
/// whose starting rate beats the route's.
fn left_out(
    survey: &Survey,
    ways: &[Way<Rc<VenuePool>>],
    crowded: &[Rc<VenuePool>],
    coins: [CoinId; 2],
    route: Option<&Route>,
) -> Vec<LeftOut> {
    let direct = survey.pools().filter(|pool| coins.iter().all(|coin| pool.state.coins.contains(coin)));
    let rate = route.map_or(0.0, Route::rate);
    let better = ways.iter().filter(|way| way.rate >= rate).flat_map(|way| way.pools.iter().copied());
    let closed = direct.chain(better).filter_map(|pool| Some((pool, pool.obstacle()?)));
    let is_used = |pool| route.is_some_and(|route| route.hops.iter().any(|hop| Rc::ptr_eq(&hop.pool, pool)));
    let crowded = crowded.iter().filter(|&pool| !is_used(pool)).map(|pool| (pool, families::CROWDED));

    let (mut named, mut left_out) = (Vec::new(), Vec::new());
    for (pool, reason) in crowded.chain(closed) {
        if named.len() < MAX_POOLS_NAMED && !is_among(&named, pool) {
            named.push(pool.clone());
            let (exchange_id, reason) =
                (pool.venue.exchange_id.clone(), format!("pool {} {reason}", pool.address));
            left_out.push(LeftOut { exchange_id, reason });
        }
    }
    left_out
}

fn no_route(
    [coin_in, coin_out]: [CoinId; 2],
    scope: &Scope,
    findings: &Findings,
    connects: bool,
    pools: Vec<LeftOut>,
) -> RouterError {
    let stops: String = scope.via.iter().flatten().map(|coin| format!(" through {coin}")).collect();
    let directly = if scope.via.as_ref().is_some_and(Vec::is_empty) { " straight" } else { "" };
    let ends = format!("from {coin_in}{stops}{directly} to {coin_out}");
    let mut text = if findings.overflows_runestone {
        format!("no route {ends} fits the runestone's {MAX_RUNESTONE_BYTES} bytes")
    } else if findings.misses_deadline {
        format!("no route {ends} has a pool that can keep a deadline")
    } else if connects && findings.crowded.is_empty() {
        format!("the amount is {WRONG_SIZE} for every route {ends}")
    } else {
        format!("no route of up to {} open pools leads {ends}", scope.max_pools)
    };
    for LeftOut { exchange_id, reason } in scope.coverage().left_out {
        text += &format!("; {exchange_id} is left out: {reason}");
    }
    for LeftOut { reason, .. } in pools {
        text += &format!("; {reason}");
    }
    RouterError::NoRoute(text)
}
