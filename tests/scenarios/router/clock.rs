//! A deadline by the clock.

use std::time::Duration;

use runeway_api::amm::{AmmError, CONSTANT_PRODUCT, Guards, WithdrawLiquidityRequest};
use runeway_api::exchange::TxStatus;

use super::*;

fn seconds_ahead(world: &mut World, seconds: u32) -> Option<u32> {
    Some((world.sandbox().time() / 1_000_000_000) as u32 + seconds)
}

fn purchase(world: &mut World, seconds: u32) -> ExtendedTrade {
    let mut trade = ExtendedTrade::from(TradeRequest::new(BTC, GOLD, ExactIn(100_000)));
    trade.deadline_time = seconds_ahead(world, seconds);
    trade
}

#[test]
fn the_pool_takes_a_trade_until_its_last_second_and_no_later() {
    let mut world = World::default();
    let (_, user) = (world.btc_pool(GOLD), world.user());
    let trade = purchase(&mut world, 60);
    let late = prepare(&mut world, &user, trade.clone()).unwrap();
    world.pass(Duration::from_secs(61));
    let signatures = world.sandbox().signatures_made();
    assert_error!(world.send(&user, late.clone().try_into().unwrap()), "the deadline was at");
    let mut stripped = late;
    stripped.intention_set.intentions[0].action_params.clear();
    assert_error!(world.send(&user, stripped.try_into().unwrap()), "tag");
    assert_eq!(world.sandbox().signatures_made(), signatures);
    for refused in [prepare(&mut world, &user, trade.clone()).err(), quote_extended(&mut world, &trade).err()]
    {
        assert!(matches!(refused, Some(RouterError::Amm(AmmError::TooLate { .. }))), "{refused:?}");
    }

    let trade = purchase(&mut world, 60);
    let timely = prepare(&mut world, &user, trade).unwrap();
    world.pass(Duration::from_secs(60));
    world.send(&user, timely.try_into().unwrap()).unwrap();
}

#[test]
fn both_deadlines_hold_and_neither_stops_what_was_accepted() {
    let mut world = World::default();
    let (pool, user) = (world.btc_pool(GOLD), world.user());
    let mut trade = purchase(&mut world, 100_000);
    let deadline = Some(world.chain().tip.unwrap().height);
    trade.trade.guards = Some(Guards { deadline, ..Guards::default() });
    let prepared = prepare(&mut world, &user, trade).unwrap();
    world.mine(1).unwrap();
    assert_error!(world.send(&user, prepared.try_into().unwrap()), "the deadline was height");

    let trade = purchase(&mut world, 60);
    let prepared = prepare(&mut world, &user, trade).unwrap();
    let txid = world.send(&user, prepared.try_into().unwrap()).unwrap();
    world.evict(txid).unwrap();
    world.pass(Duration::from_secs(600));
    world.rebroadcast(txid);
    world.mine(1).unwrap();
    assert!(matches!(world.status(txid), Some(TxStatus::Confirmed { .. })));
    world.assert_trades(&pool);
}

#[test]
fn a_route_needs_a_pool_that_keeps_it() {
    let mut world = World::default();
    let rich_swap = world.rich_swap();
    world.rich_swap_pool(rich_swap, 100_000_000, coin(GOLD, 1_000_000));
    let trade = purchase(&mut world, 60);
    assert_error!(quote_extended(&mut world, &trade), "can keep a deadline");
}

#[test]
fn a_withdrawal_keeps_it_too() {
    let mut world = World::default();
    let (pool_address, provider) =
        world.any_pool(CONSTANT_PRODUCT, [coin(BTC, 100_000_000), coin(GOLD, 1_000_000)]);
    let (owner, shares) = (provider.owner(), Some(100_000));
    for coin_out in [None, Some(GOLD)] {
        let (pool_address, owner) = (pool_address.clone(), owner.clone());
        let mut request = ExtendedWithdrawal::from(WithdrawLiquidityRequest {
            pool_address,
            owner,
            shares,
            ..Default::default()
        });
        (request.coin_out, request.deadline_time) = (coin_out, seconds_ahead(&mut world, 5));
        let prepared = prepare(&mut world, &provider, request).unwrap();
        world.pass(Duration::from_secs(6));
        assert_error!(world.send(&provider, prepared.try_into().unwrap()), "the deadline was at");
    }
}
