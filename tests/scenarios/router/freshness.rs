//! Tests what the router does when its copy of the pools is out of date.

use std::time::Duration;

use candid::Principal;
use runeway_api::amm::Guards;
use runeway_client::ClientError;

use super::*;

fn purchase() -> TradeRequest {
    TradeRequest::new(BTC, GOLD, ExactIn(1_000_000))
}

fn as_indexed(world: &mut World) -> Result<Quote, RouterError> {
    world.ask(ROUTER, "quote", purchase())
}

#[test]
fn a_quote_says_how_old_it_is_and_prepare_reads_the_pools_afresh() {
    let mut world = World::default();
    let (pool, user) = (world.btc_pool(GOLD), world.user());
    assert_error!(as_indexed(&mut world), "no route");
    world.pass(Duration::from_secs(10));
    world.swap(coin(BTC, 10_000_000), &[&pool]);
    world.pass(Duration::from_secs(7));

    let old = as_indexed(&mut world).unwrap();
    let fresh = prepare(&mut world, &user, purchase()).unwrap().quote.unwrap();
    assert_eq!((old.age_seconds, old.output.value, fresh.age_seconds), (7, 9_871, 0));
    assert!(fresh.output.value < 8_200);
    world.pass(Duration::from_secs(3));
    assert_eq!(as_indexed(&mut world).unwrap().output, fresh.output);
}

#[test]
fn prepare_plans_again_when_a_pool_that_it_chose_has_moved() {
    let mut world = World::default();
    let (ours, user, rich_swap) = (world.btc_pool(GOLD), world.user(), world.rich_swap());
    let theirs = world.rich_swap_pool(rich_swap, 100_000_000, coin(GOLD, 1_100_000));
    let whale = world.user();
    execute(&mut world, &whale, TradeRequest::new(BTC, GOLD, ExactIn(10_000_000)).along(&[&theirs]));
    assert_eq!(pools(&as_indexed(&mut world).unwrap()), [&theirs]);
    assert_eq!(pools(&execute(&mut world, &user, purchase()).quote.unwrap()), [&ours]);
}

#[test]
fn a_stale_transaction_has_an_error_of_its_own_and_preparing_again_cures_it() {
    let mut world = World::default();
    let (pool, user) = (world.btc_pool(GOLD), world.user());
    let deadline = Some(world.chain().tip.unwrap().height);
    let expiring = TradeRequest { guards: Some(Guards { deadline, ..Default::default() }), ..purchase() };
    let [expired, outrun] =
        [expiring, purchase()].map(|request| prepare(&mut world, &user, request).unwrap());
    world.mine(1).unwrap();
    assert!(matches!(world.send(&user, expired.try_into().unwrap()), Err(ClientError::Refused(_))));

    let rival = world.swap(coin(BTC, 20_000), &[&pool]);
    assert!(matches!(world.send(&user, outrun.try_into().unwrap()), Err(ClientError::Stale(_))));
    let orphan = prepare(&mut world, &user, purchase()).unwrap();
    world.evict(rival).unwrap();
    assert!(matches!(world.send(&user, orphan.try_into().unwrap()), Err(ClientError::Stale(_))));
    execute(&mut world, &user, purchase());
}

#[test]
fn the_update_gives_the_same_transaction_and_is_limited_for_each_caller() {
    let mut world = World::default();
    let (_, user) = (world.btc_pool(GOLD), world.user());
    let request = PrepareRequest {
        action: purchase().into(),
        wallet: world.router_wallet(&user).unwrap(),
        owner: None,
    };
    let expected = prepare(&mut world, &user, purchase());
    let update = |world: &mut World, caller| {
        world.as_caller(Principal::from_slice(&[caller, 2]), |world| {
            world.tell(ROUTER, "prepare_update", &request)
        })
    };
    for _ in 0..20 {
        assert_eq!(update(&mut world, 1), expected);
    }
    assert_eq!(update(&mut world, 1), Err(RouterError::RateLimited { retry_in_seconds: 3 }));
    assert_eq!(update(&mut world, 2), expected);
    world.pass(Duration::from_secs(3));
    assert_eq!(update(&mut world, 1), expected);
}
