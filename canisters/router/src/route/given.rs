//! Prices a path of pools that the caller chose, without any search.

use std::rc::Rc;

use runeway_api::CoinId;
use runeway_api::router::RouterError;
use runeway_routing::{Amount, Pool};
use runeway_tx::quoted;

use super::hop::Hop;
use super::nearest::WRONG_SIZE;
use super::priced::Route;
use super::scope::Scope;
use crate::adapter::VenuePool;
use crate::{families, index};

type Stop = (Rc<VenuePool>, usize);

pub fn follow(
    scope: &Scope,
    path: &[String],
    [coin_in, coin_out]: [CoinId; 2],
    amount: Amount,
) -> Result<Route, RouterError> {
    let stops = stops(path, coin_in)?;
    let end = stops.last().map_or(coin_in, coin_after);
    if end != coin_out {
        return Err(RouterError::InvalidPath(format!("the path ends in {end}, not in {coin_out}")));
    }
    stops.iter().try_for_each(|(pool, _)| check_usable(scope, pool))?;
    if scope.has_deadline && stops.iter().all(|(pool, _)| !pool.is_runeway()) {
        return Err(RouterError::InvalidPath("none of the path's pools can keep a deadline".to_owned()));
    }

    let refusal =
        |pool: &VenuePool| unusable(pool, &format!("cannot make its leg: the amount is {WRONG_SIZE} for it"));
    let mut hops = Vec::new();
    match amount {
        Amount::In(mut amount) => {
            for (pool, side_in) in &stops {
                let amount_out = pool.amount_out(*side_in, amount).ok_or_else(|| refusal(pool))?;
                hops.push(Hop::new(pool, *side_in, amount, amount_out));
                amount = amount_out;
            }
        }
        Amount::Out(mut amount) => {
            for (pool, side_in) in stops.iter().rev() {
                let amount_in = pool.amount_in(*side_in, amount).ok_or_else(|| refusal(pool))?;
                hops.insert(0, Hop::new(pool, *side_in, amount_in, amount));
                amount = amount_in;
            }
        }
    }
    if let Some(pool) = scope.crowded(&hops) {
        return Err(unusable(pool, families::CROWDED));
    }
    let ends = hops
        .first()
        .zip(hops.last())
        .ok_or_else(|| RouterError::InvalidPath("the path is empty".to_owned()))?;
    Ok(Route::new([coin_in, coin_out], ends.0.input.value, ends.1.output.value, hops))
}

/// How many pools a path passes before it reaches `coin`.
pub fn stops_until(path: &[String], coin_in: CoinId, coin: CoinId) -> Option<usize> {
    Some(stops(path, coin_in).ok()?.iter().position(|stop| coin_after(stop) == coin)? + 1)
}

fn coin_after((pool, side_in): &Stop) -> CoinId {
    pool.coins()[1 - side_in]
}

fn stops(path: &[String], coin_in: CoinId) -> Result<Vec<Stop>, RouterError> {
    let mut stops: Vec<Stop> = Vec::new();
    for address in path {
        let invalid = |problem: &str| RouterError::InvalidPath(format!("{} {problem}", quoted(address)));
        let pool = index::find(address).ok_or_else(|| invalid("is not a funded pool of any venue"))?;
        if stops.iter().any(|(earlier, _)| earlier.address == *address) {
            return Err(invalid("appears twice in the path"));
        }
        let coin = stops.last().map_or(coin_in, coin_after);
        let side_in = pool.coins().iter().position(|&own| own == coin);
        stops.push((
            pool,
            side_in.ok_or_else(|| invalid(&format!("does not trade {coin}, which the path brings to it")))?,
        ));
    }
    Ok(stops)
}

fn check_usable(scope: &Scope, pool: &VenuePool) -> Result<(), RouterError> {
    if let Some(problem) = index::status((*pool.venue).clone()).problem {
        return Err(RouterError::Unavailable(format!("{} is left out: {problem}", pool.venue.exchange_id)));
    }
    let is_taken = scope.excluded.contains(&pool.address);
    let cannot_lend =
        scope.is_flash && !(pool.is_runeway() && scope.path.as_ref().is_some_and(|path| path.len() == 1));
    let obstacle = (pool.obstacle())
        .or(is_taken.then_some("has another part in this transaction"))
        .or(cannot_lend.then_some("cannot advance the sats, which the market lacks"));
    obstacle.map_or(Ok(()), |reason| Err(unusable(pool, reason)))
}

fn unusable(pool: &VenuePool, reason: &str) -> RouterError {
    RouterError::PoolUnusable { pool_address: pool.address.clone(), reason: reason.to_owned() }
}
