//! While no pool changes the router stops asking, and its quotes are no staler for that.

use std::time::Duration;

use candid::Principal;
use runeway_api::EmptyRequest;
use runeway_api::admin::{AdminError, SetPausedRequest, Watchers};
use runeway_sandbox::{Fault, Reject, RejectCode};

use super::*;

const ROUND: Duration = Duration::from_secs(10);

fn as_indexed(world: &mut World) -> Result<Quote, RouterError> {
    world.ask(ROUTER, "quote", TradeRequest::new(BTC, GOLD, ExactIn(1_000_000)))
}

/// How often the AMM's feed is read in so many rounds.
fn readings(world: &mut World, rounds: u32) -> usize {
    world.sandbox().tap("get_pool_changes");
    world.sandbox().take_tapped();
    (0..rounds).for_each(|_| world.pass(ROUND));
    world.sandbox().take_tapped().len()
}

fn at_rest() -> (World, String) {
    let mut world = World::default();
    let pool = world.btc_pool(GOLD);
    readings(&mut world, 10);
    assert_eq!(readings(&mut world, 60), 0);
    (world, pool)
}

#[test]
fn a_trade_after_a_long_rest_is_in_the_next_quote() {
    let (mut world, pool) = at_rest();
    assert_eq!(as_indexed(&mut world).unwrap().age_seconds, 0);
    world.swap(coin(BTC, 10_000_000), &[&pool]);
    let [sats, gold] = world.reserves(&pool)[..] else { panic!() };
    assert_eq!(as_indexed(&mut world).unwrap().output.value, curve(1_000_000, sats, gold));
    // It keeps asking while the trade is unconfirmed.
    assert!(readings(&mut world, 20) >= 20);
}

#[test]
fn a_pause_wakes_it_also_after_the_amm_was_upgraded() {
    let (mut world, _) = at_rest();
    world.upgrade(AMM, "amm", world.exchange_init()).unwrap();
    world.update::<()>(AMM, "set_paused", SetPausedRequest { pool_address: None, paused: true }).unwrap();
    assert_error!(as_indexed(&mut world), "is paused");
}

#[test]
fn a_lost_call_or_a_stopped_amm_shows_within_three_minutes() {
    let (mut world, pool) = at_rest();
    let lost = Fault::Reject(Reject::new(RejectCode::SysTransient, "lost"));
    world.sandbox().inject(ROUTER, "pools_changed", lost);
    world.swap(coin(BTC, 10_000_000), &[&pool]);
    readings(&mut world, 18);
    assert!(as_indexed(&mut world).unwrap().output.value < 8_200);

    let (mut world, _) = at_rest();
    world.sandbox().stop(AMM).unwrap();
    readings(&mut world, 18);
    assert_error!(as_indexed(&mut world), "is left out");
    world.sandbox().start(AMM).unwrap();
    readings(&mut world, 1);
    as_indexed(&mut world).unwrap();
}

#[test]
fn a_router_that_loses_its_place_asks_again_until_the_owner_gives_it_back() {
    let (mut world, _) = at_rest();
    let stranger = Principal::from_slice(&[7, 1]);
    let watch = runeway_api::admin::WatchRequest { cursor: 1 << 40 };
    assert!(!world.as_caller(stranger, |world| world.update::<bool>(AMM, "watch_pools", watch).unwrap()));
    let too_many = Watchers { canisters: (0..5).map(|number| Principal::from_slice(&[number, 1])).collect() };
    assert!(matches!(world.tell::<(), _>(AMM, "set_watchers", too_many), Err(AdminError::InvalidRequest(_))));

    world.update::<()>(AMM, "set_watchers", Watchers { canisters: vec![stranger] }).unwrap();
    assert_eq!(readings(&mut world, 20), 20);
    world.let_router_watch().unwrap();
    readings(&mut world, 10);
    assert_eq!(readings(&mut world, 20), 0);
    assert_eq!(world.query::<Watchers>(AMM, "get_watchers", EmptyRequest {}).unwrap().canisters.len(), 2);
}
