//! Pools that cost next to nothing to open, at any price.

use runeway_api::amm::{CONSTANT_PRODUCT, CONSTANT_PRODUCT_LOW_SHARE, Guards};

use super::*;

fn within(max_spread_bps: u16, trade: TradeRequest) -> TradeRequest {
    TradeRequest {
        guards: Some(Guards { max_spread_bps: Some(max_spread_bps), ..Guards::default() }),
        ..trade
    }
}

#[test]
fn a_pool_of_one_sat_captures_no_purchase() {
    let mut world = World::default();
    world.btc_pool(GOLD);
    world.any_pool(CONSTANT_PRODUCT, [coin(GOLD, 1_000_000), coin(SILVER, 100_000_000_000_000)]);
    let trade = within(200, TradeRequest::new(BTC, SILVER, ExactIn(1_000_000)));
    let fair = world.quote(&trade).unwrap();
    assert_eq!(fair.output.value, curve(9_871, 1_000_000, 100_000_000_000_000));

    world.any_pool(CONSTANT_PRODUCT, [coin(BTC, 1), coin(SILVER, 9_000_000_000)]);
    let user = world.user();
    let quote = execute(&mut world, &user, trade).quote.unwrap();
    assert_eq!((quote.legs, quote.price_impact_bps), (fair.legs, fair.price_impact_bps));
}

#[test]
fn dust_prices_neither_a_trade_of_two_runes_nor_its_commission() {
    let mut world = World::default();
    let deep = [coin(GOLD, 100_000_000), coin(SILVER, 100_000_000)];
    let feed = world.feed(&[made_up_pool(0, deep, 30, None), made_up_pool(1, deep, 30, None)]);
    let referral = Some(Commission { address: world.user().owner(), bps: 30 });
    let trade = TradeRequest { referral, ..TradeRequest::new(GOLD, SILVER, ExactIn(20_000_000)) };
    let fair = world.quote(&trade).unwrap();
    assert_eq!(fair.legs.len(), 2);

    for (number, rune) in [(2, GOLD), (3, SILVER)] {
        world.publish(feed, &[made_up_pool(number, [coin(BTC, 99_999), coin(rune, 1 << 60)], 30, None)]);
    }
    let quote = world.quote(&trade).unwrap();
    assert_eq!((quote.legs, quote.fees), (fair.legs, fair.fees));
}

#[test]
fn a_crowd_of_dust_at_fine_prices_hides_no_split() {
    let mut world = World::default();
    let deep = [coin(BTC, 100_000_000), coin(GOLD, 100_000_000)];
    let feed = world.feed(&[made_up_pool(0, deep, 30, None), made_up_pool(1, deep, 30, None)]);
    let trade = TradeRequest::new(BTC, GOLD, ExactIn(1_000_000));
    let fair = world.quote(&trade).unwrap();
    assert_eq!(fair.legs.len(), 2);

    // Each would gain more than the split does, if it took under the smallest trade.
    let dust = |number| made_up_pool(number, [coin(BTC, 1), coin(GOLD, 9_000)], 30, None);
    world.publish(feed, &Vec::from_iter((2..16).map(dust)));
    assert_eq!(world.quote(&trade).unwrap().legs, fair.legs);
}

#[test]
fn a_wallet_without_sats_sells_a_little_of_its_output_and_takes_no_detour() {
    for small in [[20_000, 200], [2_600_000, 26_000]] {
        let mut world = World::default();
        let direct = world.pool([coin(GOLD, 10_000_000), coin(SILVER, 10_000_000)]);
        let deep = world.btc_pool(SILVER);
        world.pool_of_type(CONSTANT_PRODUCT_LOW_SHARE, [coin(BTC, small[0]), coin(SILVER, small[1])]);
        let user = holder_of(&mut world, coin(GOLD, 10_000));
        let trade = within(20, TradeRequest::new(GOLD, SILVER, ExactIn(10_000)));
        assert_eq!(world.quote(&trade).unwrap().output.value, 9_960);

        // The smallest trade of 10,000 sats costs 101 units, and the wallet keeps the change.
        let prepared = execute(&mut world, &user, trade);
        assert_eq!(pools(prepared.quote.as_ref().unwrap()), [&direct, &deep]);
        assert_eq!(world.holdings(&user).get(SILVER), 9_859);
        assert_eq!(change(&prepared, BTC), signed(10_000 - miner_fee(&prepared)));
    }
}

#[test]
fn sats_that_only_a_bad_price_can_raise_are_refused_until_asked_for() {
    let mut world = World::default();
    world.pool([coin(GOLD, 900_000_000), coin(SILVER, 900_000_000)]);
    world.pool([coin(BTC, 20_000), coin(GOLD, 10_000)]);
    let user = holder_of(&mut world, coin(GOLD, 100_000));
    let trade = TradeRequest::new(GOLD, SILVER, ExactIn(100_000));
    // 10,000 sats cost 10,031 units.
    let refused = prepare(&mut world, &user, trade.clone());
    assert!(
        matches!(refused, Err(RouterError::WorseThanQuote { loss_bps: 1_000..=1_005, .. })),
        "{refused:?}"
    );
    assert_error!(refused, "the sats that the wallet lacks", "fee_swap");

    let trade = TradeRequest { fee_swap: Some(true), ..trade };
    let quoted = world.quote(&trade).unwrap();
    assert_error!(prepare(&mut world, &user, within(1_000, trade.clone())), "spread would be 1004");
    assert_eq!(execute(&mut world, &user, trade).quote.unwrap().legs, quoted.legs);
}

#[test]
fn a_pool_cannot_excuse_a_loss_by_its_own_price_for_sats() {
    let mut world = World::default();
    world.pool([coin(GOLD, 100_000_000), coin(SILVER, 100_000_000)]);
    world.any_pool(CONSTANT_PRODUCT_LOW_SHARE, [coin(BTC, 400_000), coin(GOLD, 800_000)]);
    let user = holder_of(&mut world, coin(GOLD, 100_000));
    // 10,000 sats cost a fifth of the input.
    let refused = prepare(&mut world, &user, TradeRequest::new(GOLD, SILVER, ExactIn(100_000)));
    assert!(matches!(refused, Err(RouterError::WorseThanQuote { .. })), "{refused:?}");
}

#[test]
fn an_output_is_added_to_a_pool_that_it_dwarfs_only_when_the_user_has_said_what_is_enough() {
    let mut world = World::default();
    world.btc_pool(GOLD);
    let (pool, _) = world.any_pool(CONSTANT_PRODUCT, [coin(GOLD, 2_000), coin(SILVER, 2_000)]);
    let user = world.user();
    let trade = |min_shares| TradeRequest {
        then: Some(AfterSwap::AddLiquidity { pool_address: pool.clone(), to: None, min_shares }),
        ..TradeRequest::new(BTC, GOLD, ExactIn(10_000_000))
    };
    let refused = prepare(&mut world, &user, trade(None));
    assert!(matches!(refused, Err(RouterError::SpreadTooWide { max_spread_bps: 500, .. })), "{refused:?}");
    execute(&mut world, &user, trade(Some(1)));
}

#[test]
fn runes_that_leave_room_for_fewer_pools_do_not_quietly_worsen_a_trade() {
    let mut world = World::default();
    let reserves = [coin(BTC, 100_000_000), coin(GOLD, 10u128.pow(33))];
    for pool_type in [CONSTANT_PRODUCT, CONSTANT_PRODUCT_LOW_SHARE] {
        world.any_pool(pool_type, reserves);
    }
    let riders = ["A", "B", "C", "D", "E", "F", "G"].map(|name| coin(world.etch(name, 0).unwrap(), 5));
    let user = world.empty_wallet(ScriptKind::P2tr, None);
    world.faucet(&user.owner(), 50_000_000, &riders).unwrap();
    let guards = Some(Guards { deadline: Some(99), ..Guards::default() });
    let trade = TradeRequest { guards, ..TradeRequest::new(BTC, GOLD, ExactIn(20_000_000)) };
    assert_eq!(world.quote(&trade).unwrap().legs.len(), 2);
    // One pool pays 166,249.8 for every 181,322.2 that two do.
    assert_error!(prepare(&mut world, &user, trade.clone()), "832 bps worse", "max_pools 1");
    execute(
        &mut world,
        &user,
        with_options(trade, RouteOptions { max_pools: Some(1), ..Default::default() }),
    );
}

#[test]
fn the_impact_is_against_the_markets_price_whichever_pool_is_taken() {
    let mut world = World::default();
    let dear = world.pool([coin(BTC, 500_000_000), coin(GOLD, 2_500_000)]);
    let mut fair = made_up_pool(0, [coin(BTC, 500_000_000), coin(GOLD, 5_000_000)], 30, None);
    let feed = world.feed(&[fair.clone()]);
    let trade = TradeRequest::new(BTC, GOLD, ExactIn(500_000));
    // 2,490 units where the market's price, less the fee, gives 4,985.
    assert_eq!(world.quote(&trade.clone().along(&[&dear])).unwrap().price_impact_bps, 5_005);

    fair.queue_length = 25;
    world.publish(feed, &[fair.clone()]);
    let quote = world.quote(&trade).unwrap();
    assert_eq!((pools(&quote), quote.price_impact_bps), (vec![&*dear], 5_005));
    assert!(reasons(&quote).starts_with(&format!("pool {} has a full queue", fair.address)));

    // Nobody can trade a paused pool to the market's price.
    fair.attributes = fair.attributes.replace("true", "false");
    world.publish(feed, &[fair]);
    assert_eq!(world.quote(&trade).unwrap().price_impact_bps, 10);
}
