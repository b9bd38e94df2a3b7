//! A trade of one rune for another that also yields sats, for a wallet that has none.

use runeway_api::CoinId;
use runeway_api::router::RouterError;
use runeway_routing::Amount;

use crate::route::{Route, Scope, sats_per_unit};
use crate::{BTC, miner};

/// What the venues' BTC pools take as their smallest trade, by default.
const USUAL_MIN_TRADE_SATS: u128 = 10_000;

/// Returns the route, and the sats that it yields. `is_asked_for` lifts the limit on a side sale.
pub fn route(
    scope: &Scope,
    coins: [CoinId; 2],
    amount: Amount,
    sats: u128,
    is_asked_for: bool,
) -> Result<(Route, u128), RouterError> {
    let keeps_deadline = |(route, _): &(Route, u128)| !scope.has_deadline || route.keeps_deadline();
    let kept = |(route, yielded): &(Route, u128)| {
        let worth = |coin, units: u128| units as f64 * sats_per_unit(coin).unwrap_or(1.0);
        let pools = route.hops.len();
        worth(coins[1], route.amount_out) - worth(coins[0], route.amount_in) + *yielded as f64
            - miner::estimate(pools, pools, 0) as f64
    };
    match (
        through_btc(scope, coins, amount, sats).filter(keeps_deadline),
        on_the_side(scope, coins, amount, sats, is_asked_for),
    ) {
        (Some(through), Ok(side)) => Ok(if kept(&through) >= kept(&side) { through } else { side }),
        (Some(through), Err(_)) => Ok(through),
        (None, Err(RouterError::NoRoute(cause))) => {
            Err(RouterError::NoRoute(format!("the wallet lacks {sats} sats, and {cause}")))
        }
        (None, side) => side,
    }
}

/// Keeps back some of the BTC in the middle of the route, which needs no further pool.
fn through_btc(
    scope: &Scope,
    [coin_in, coin_out]: [CoinId; 2],
    amount: Amount,
    sats: u128,
) -> Option<(Route, u128)> {
    let halves = if scope.path.is_some() { Some(scope.split_at_btc(coin_in)?) } else { None };
    let mut half = scope.clone();
    half.max_pools = scope.max_pools / 2;
    let scope_of = |place: usize, other: Option<&Route>| match (&halves, other) {
        (Some(halves), _) => halves[place].clone(),
        (None, Some(other)) => scope.beside(other),
        (None, None) => half.clone(),
    };
    let (first, second) = match amount {
        Amount::In(_) => {
            let first = scope_of(0, None).route(coin_in, BTC, amount).ok()?;
            let rest = Amount::In(first.amount_out.checked_sub(sats)?);
            let second = scope_of(1, Some(&first)).route(BTC, coin_out, rest).ok()?;
            (first, second)
        }
        Amount::Out(_) => {
            let second = scope_of(1, None).route(BTC, coin_out, amount).ok()?;
            let needed = Amount::Out(second.amount_in.checked_add(sats)?);
            (scope_of(0, Some(&second)).route(coin_in, BTC, needed).ok()?, second)
        }
    };
    let (yielded, hops) = (first.amount_out - second.amount_in, [first.hops, second.hops].concat());
    Some((Route::new(first.amount_in, second.amount_out, hops), yielded))
}

/// Sells a little of the input in other pools. What exceeds the need is the wallet's change.
fn on_the_side(
    scope: &Scope,
    [coin_in, coin_out]: [CoinId; 2],
    amount: Amount,
    sats: u128,
    is_asked_for: bool,
) -> Result<(Route, u128), RouterError> {
    let mut side = scope.clone();
    side.excluded.extend(side.path.take().unwrap_or_default());
    (side.max_pools, side.has_deadline) = (scope.max_pools.saturating_sub(1).min(2), false);
    let sell = |sats| side.route(coin_in, BTC, Amount::Out(sats));
    let sale = sell(sats).or_else(|_| sell(sats.max(USUAL_MIN_TRADE_SATS)))?;

    let too_small = || RouterError::NoRoute("the input is too small to raise them".to_owned());
    let amount = match amount {
        Amount::In(whole) => Amount::In(whole.checked_sub(sale.amount_in).ok_or_else(too_small)?),
        exact_out => exact_out,
    };
    let main = scope.beside(&sale).route(coin_in, coin_out, amount)?;
    let amount_in = main.amount_in.saturating_add(sale.amount_in);
    // Anybody can open the only pool that buys a rune, at any price.
    if !is_asked_for && sale.amount_in > amount_in / 4 {
        let cause = "raising them takes over a quarter of the input; set fee_swap to allow that";
        return Err(RouterError::NoRoute(cause.to_owned()));
    }
    let (side_hops, hops) = (sale.hops.len(), [sale.hops, main.hops].concat());
    Ok((Route { side_hops, ..Route::new(amount_in, main.amount_out, hops) }, sale.amount_out))
}
