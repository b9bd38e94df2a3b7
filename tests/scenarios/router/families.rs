//! A transaction in two pools joins their queues, and Bitcoin limits the whole.

use runeway_api::amm::{CONSTANT_PRODUCT, CONSTANT_PRODUCT_LOW_SHARE, WithdrawLiquidityRequest};
use runeway_api::lending::DepositRequest;
use runeway_client::AMM_ID;

use super::*;

fn queue(world: &mut World, pool: &str, rune: CoinId, count: usize) {
    for _ in 0..count {
        send(world, TradeRequest::new(BTC, rune, ExactIn(10_000)).along(&[pool]));
    }
}

/// For a new user, and without a block.
fn send(world: &mut World, action: impl Into<Action>) -> Prepared {
    let user = world.user();
    let prepared = prepare(world, &user, action).unwrap();
    world.send(&user, prepared.clone().try_into().unwrap()).unwrap();
    prepared
}

fn crossing() -> TradeRequest {
    TradeRequest::new(GOLD, SILVER, ExactIn(1_000))
}

#[test]
fn two_queues_that_would_pass_the_limit_together_are_not_joined() {
    let mut world = World::default();
    let (gold, silver, user) = (world.btc_pool(GOLD), world.btc_pool(SILVER), world.user());
    let direct = world.pool([coin(GOLD, 10_000), coin(SILVER, 10_000)]);
    queue(&mut world, &gold, GOLD, 13);
    queue(&mut world, &silver, SILVER, 13);
    assert_error!(prepare(&mut world, &user, crossing().along(&[&gold, &silver])), "as Bitcoin allows");
    let quote = world.quote(&crossing()).unwrap();
    assert_eq!(pools(&quote), [&direct]);
    assert!(reasons(&quote).contains(&gold) || reasons(&quote).contains(&silver), "{quote:?}");
    assert_eq!(send(&mut world, crossing()).quote.unwrap().legs, quote.legs);

    world.mine(1).unwrap();
    let quote = world.quote(&crossing()).unwrap();
    assert_eq!((pools(&quote), reasons(&quote)), (vec![&*gold, &silver], String::new()));
}

#[test]
fn a_shared_transaction_counts_once_and_the_last_places_stay_for_exits() {
    let mut world = World::default();
    let (gold, provider) = world.any_pool(CONSTANT_PRODUCT, [coin(BTC, 100_000_000), coin(GOLD, 1_000_000)]);
    let (silver, user) = (world.btc_pool(SILVER), world.user());
    queue(&mut world, &silver, SILVER, 6);
    for _ in 0..15 {
        send(&mut world, crossing());
    }
    // The pool has 15 of the family's 21.
    let purchase = TradeRequest::new(BTC, GOLD, ExactIn(10_000));
    assert_error!(prepare(&mut world, &user, purchase), gold, "as Bitcoin allows");

    let (pool_address, owner) = (gold.clone(), provider.owner());
    let exit = WithdrawLiquidityRequest { pool_address, owner, shares: Some(10_000), ..Default::default() };
    for _ in 0..5 {
        world.faucet(&provider.owner(), 10_000, &[]).unwrap();
    }
    for _ in 0..4 {
        let prepared = prepare(&mut world, &provider, Action::WithdrawLiquidity(exit.clone())).unwrap();
        world.send(&provider, prepared.try_into().unwrap()).unwrap();
    }
    assert_error!(prepare(&mut world, &provider, Action::WithdrawLiquidity(exit)), "as Bitcoin allows");
    let offer = world.withdrawal(&gold, &provider, Some(10_000)).unwrap();
    assert_error!(world.accept(&provider, AMM_ID, &offer), "too-long-mempool-chain");
}

#[test]
fn descendants_count_in_a_pool_of_rich_swap_that_the_route_does_not_touch() {
    let mut world = World::default();
    let (gold, rich_swap) = (world.btc_pool(GOLD), world.rich_swap());
    let other = world.pool_of_type(CONSTANT_PRODUCT_LOW_SHARE, [coin(BTC, 1_000_000), coin(GOLD, 9_000)]);
    let silver = world.rich_swap_pool(rich_swap, 100_000_000, coin(SILVER, 1_000_000));
    send(&mut world, crossing().along(&[&gold, &silver]));
    queue(&mut world, &silver, SILVER, 24);
    let quote = world.quote(&TradeRequest::new(BTC, GOLD, ExactIn(10_000))).unwrap();
    assert_eq!((world.state(&gold).queue_length, pools(&quote)), (1, vec![&*other]));
    assert!(reasons(&quote).contains(&gold), "{quote:?}");
}

#[test]
fn a_lending_markets_queue_is_part_of_the_family() {
    let mut world = World::default();
    let (gold, lender, user) = (world.btc_pool(GOLD), world.user(), world.user());
    let market = world.market(&lender);
    let deposit = |world: &mut World| {
        let user = world.user();
        let (pool_address, owner) = (market.clone(), user.owner());
        world.lend(
            &user,
            "pre_supply",
            DepositRequest { pool_address, owner, sats: 5_000, ..Default::default() },
        );
    };
    let then = Some(AfterSwap::Deposit { pool_address: market.clone(), to: None });
    let sale = TradeRequest::new(GOLD, BTC, ExactIn(1_000));
    (0..18).for_each(|_| deposit(&mut world));
    send(&mut world, TradeRequest { then: then.clone(), ..sale.clone() });
    queue(&mut world, &gold, GOLD, 2);
    assert_error!(prepare(&mut world, &user, sale.clone()), gold, "as Bitcoin allows");
    assert_error!(world.quote(&sale), gold, "as Bitcoin allows");

    world.mine(1).unwrap();
    (0..13).for_each(|_| deposit(&mut world));
    queue(&mut world, &gold, GOLD, 13);
    assert_error!(prepare(&mut world, &user, TradeRequest { then, ..sale.clone() }), "as Bitcoin allows");
    world.sandbox().stop(LENDING).unwrap();
    send(&mut world, sale);
}
