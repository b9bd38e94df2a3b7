//! Tests the AMM's swaps: their quotes, their rounding and their refusals.

use runeway_api::amm::SwapAmount::{ExactIn, ExactOut};
use runeway_api::exchange::ChainError;
use runeway_client::AMM_ID;

use super::*;

fn guarded(world: &mut World, pool: &str, guards: Guards) -> Result<SwapQuote, AmmError> {
    let (amount, guards) = (ExactIn(1_000_000), Some(guards));
    world.ask(AMM, "pre_swap", SwapRequest { pool_address: pool.to_owned(), coin_in: BTC, amount, guards })
}

fn amounts(world: &mut World, method: &str, path: &[CoinId], amount: u128) -> Result<Amounts, AmmError> {
    world.ask(AMM, method, AmountsRequest { path: path.to_vec(), amount })
}

#[test]
fn two_runes_trade_exact_in_and_exact_out_for_the_amounts_quoted() {
    let mut world = World::default();
    let pool = world.pool([coin(GOLD, 5_000_000), coin(SILVER, 10_000_000)]);
    // 997·10⁶·10⁷ / (5·10⁹ + 997·10⁶) = 1,662,497.9, and the protocol keeps 999;
    // then 8,337,503·10⁶·1000 / (4,999,001·997) = 1,672,852.4.
    let trades = [
        (GOLD, ExactIn(1_000_000), 1_000_000, 1_662_497),
        (SILVER, ExactOut(1_000_000), 1_672_853, 1_000_000),
    ];
    for (coin_in, amount, paid, received) in trades {
        let (user, quote) = (world.user(), quote(&mut world, &pool, coin_in, amount).unwrap());
        world.accept(&user, AMM_ID, &quote.offer).unwrap();
        let held = world.holdings(&user);
        assert_eq!(
            [held.get(coin_in), held.get(quote.swap.output.id)],
            [1_000_000_000 - paid, 1_000_000_000 + received]
        );
        world.assert_backed(AMM, &pool);
    }
}

#[test]
fn rounding_never_favours_the_trader() {
    let mut world = World::default();
    let pool = world.pool([coin(GOLD, 2_000), coin(SILVER, 2_000)]);
    assert_eq!(
        quote(&mut world, &pool, GOLD, ExactIn(1)),
        Err(AmmError::OutputTooSmall { coin: SILVER, output: 0, minimum: 1 })
    );
    assert_eq!(quote(&mut world, &pool, GOLD, ExactOut(1)).unwrap().swap.input.value, 2);
}

#[test]
fn an_intention_that_takes_too_little_is_refused_rather_than_kept() {
    let mut world = World::default();
    let (pool, user) = (world.btc_pool(GOLD), world.user());
    let mut offer = quote(&mut world, &pool, BTC, ExactIn(1_000_000)).unwrap().offer;
    offer.output_coins[0].value -= 1;
    assert_error!(world.accept(&user, AMM_ID, &offer), "buys 9871", "takes 9870");
}

#[test]
fn a_quote_says_why_there_is_no_trade() {
    let mut world = World::default();
    let (pool, empty) = (world.btc_pool(GOLD), world.create_pool((BTC, SILVER)).unwrap());
    assert_eq!(quote(&mut world, &empty, BTC, ExactIn(50_000)), Err(AmmError::InsufficientLiquidity));
    assert_eq!(quote(&mut world, &pool, BTC, ExactOut(1_000_000)), Err(AmmError::InsufficientLiquidity));
    assert_eq!(quote(&mut world, &pool, GOLD, ExactIn(u128::MAX)), Err(AmmError::Overflow));
    assert_eq!(quote(&mut world, &pool, BTC, ExactIn(1 << 64)), Err(AmmError::Overflow));
    assert!(matches!(quote(&mut world, &pool, BTC, ExactIn(0)), Err(AmmError::InputTooSmall { .. })));
    assert!(matches!(quote(&mut world, &pool, SILVER, ExactIn(50_000)), Err(AmmError::InvalidPair(_))));
    assert!(matches!(quote(&mut world, "nowhere", BTC, ExactIn(50_000)), Err(AmmError::PoolNotFound(_))));
}

#[test]
fn a_reserve_beyond_96_bits_trades() {
    let mut world = World::default();
    let (whale, huge) = (world.user(), world.etch("HUGE", 18).unwrap());
    world.faucet(&whale.owner(), 546, &[coin(huge, 1 << 127)]).unwrap();
    let pool = world.pool_of(&whale, [coin(BTC, 99_700_000), coin(huge, 1 << 127)]);
    // After the fee the input equals the reserve, and so buys half.
    let quote = quote(&mut world, &pool, BTC, ExactIn(100_000_000)).unwrap();
    assert_eq!(quote.swap.output.value, 1 << 126);
    world.accept(&whale, AMM_ID, &quote.offer).unwrap();
    world.assert_backed(AMM, &pool);
}

#[test]
fn a_quote_shows_the_fee_the_impact_and_the_queue_and_ends_when_that_is_full() {
    let mut world = World::default();
    let pool = world.pool([coin(BTC, 9_970_000), coin(GOLD, 1_000_000)]);
    // After the fee it doubles the reserve, and so gets half of what the spot price promises.
    let swap = quote(&mut world, &pool, BTC, ExactIn(10_000_000)).unwrap().swap;
    assert_eq!((swap.fee, swap.price_impact_bps), (coin(BTC, 30_000), 4_999));
    for queued in 0..21 {
        assert_eq!(quote(&mut world, &pool, BTC, ExactIn(10_000)).unwrap().offer.queue_length, queued);
        world.swap(coin(BTC, 10_000), &[&pool]);
    }
    assert_eq!(quote(&mut world, &pool, BTC, ExactIn(10_000)), Err(AmmError::Chain(ChainError::QueueFull)));
}

#[test]
fn the_smallest_trade_holds_in_quotes_and_in_execution_and_is_a_setting() {
    let mut world = World::default();
    let (pool, user) = (world.btc_pool(GOLD), world.user());
    let small_buy = AmmError::InputTooSmall { coin: BTC, input: 9_999, minimum: 10_000 };
    assert_eq!(quote(&mut world, &pool, BTC, ExactIn(9_999)), Err(small_buy));
    let small_sale = AmmError::OutputTooSmall { coin: BTC, output: 9_969, minimum: 10_000 };
    assert_eq!(quote(&mut world, &pool, GOLD, ExactIn(100)), Err(small_sale));

    let set = |world: &mut World, coin, amount| {
        world.update::<()>(AMM, "set_min_trade", SetMinTradeRequest { coin, amount })
    };
    set(&mut world, BTC, 0).unwrap();
    let offer = quote(&mut world, &pool, BTC, ExactIn(9_999)).unwrap().offer;
    set(&mut world, GOLD, 100).unwrap();
    assert_error!(world.accept(&user, AMM_ID, &offer), "would be 99, and must be at least 100");
    set(&mut world, GOLD, 99).unwrap();
    world.accept(&user, AMM_ID, &offer).unwrap();
}

#[test]
fn guards_refuse_a_quote_just_beyond_them() {
    let mut world = World::default();
    let pool = world.btc_pool(GOLD);
    // 1,000,000 sats buy 9,871 units: 129 bps below 10,000, and 99 below 9,970.
    let belief = |price: &str, max_spread_bps| Guards {
        belief_price: Some(price.to_owned()),
        max_spread_bps,
        ..Guards::default()
    };
    let spread = |max_spread_bps| Guards { max_spread_bps: Some(max_spread_bps), ..Guards::default() };
    let least = |minimum| Guards { min_output: Some(minimum), ..Guards::default() };
    let most = |maximum| Guards { max_input: Some(maximum), ..Guards::default() };
    for (within, beyond, reason) in [
        (belief("100", Some(129)), belief("100", Some(128)), "spread would be 129 bps"),
        (belief("100.9", None), belief("100.7", None), "may be at most 50"),
        (belief("200", Some(0)), belief("-1", None), "belief_price: a price is"),
        (spread(99), spread(98), "spread would be 99 bps"),
        (least(9_871), least(9_872), "must be at least 9872"),
        (most(1_000_000), most(999_999), "may be at most 999999"),
    ] {
        guarded(&mut world, &pool, within).unwrap();
        assert_error!(guarded(&mut world, &pool, beyond), reason);
    }
}

#[test]
fn a_deadline_holds_at_execution_and_cannot_be_removed() {
    let mut world = World::default();
    let (pool, user) = (world.btc_pool(GOLD), world.user());
    let until = |deadline| Guards { deadline: Some(deadline), ..Guards::default() };
    assert_eq!(guarded(&mut world, &pool, until(0)), Err(AmmError::Expired { deadline: 0, height: 1 }));
    let late = guarded(&mut world, &pool, until(1)).unwrap().offer;
    let mut timely = guarded(&mut world, &pool, until(2)).unwrap().offer;
    world.mine(1).unwrap();

    let mut args = world.sign_offer(&user, AMM_ID, &late).unwrap();
    assert_error!(world.invoke(&args), "the deadline was height 1");
    args.intention_set.intentions[0].action_params.clear();
    assert_error!(world.invoke(&args), "binding tag");
    let params = std::mem::replace(&mut timely.action_params, r#"{"dedline":2}"#.to_owned());
    assert_error!(world.accept(&user, AMM_ID, &timely), "unknown field `dedline`");
    timely.action_params = params;
    world.accept(&user, AMM_ID, &timely).unwrap();
}

#[test]
fn a_path_of_coins_is_quoted_through_the_best_pool_of_each_pair() {
    let mut world = World::default();
    world.pool([coin(BTC, 1_000_000), coin(GOLD, 1_000_000)]);
    let deep = world.pool_of_type(CONSTANT_PRODUCT_LOW_SHARE, [coin(BTC, 9_000_000), coin(GOLD, 997_000)]);
    world.pool([coin(BTC, 4_486_500), coin(SILVER, 800_000)]);
    // At each hop the input after the fee equals the reserve, and so buys half.
    let forward = amounts(&mut world, "get_amounts_out", &[GOLD, BTC, SILVER], 1_000_000).unwrap();
    assert_eq!(
        (forward.amounts, &forward.hops[0].offer.pool_address),
        (vec![1_000_000, 4_500_000, 400_000], &deep)
    );
    let backward = amounts(&mut world, "get_amounts_in", &[GOLD, BTC, SILVER], 400_000).unwrap();
    assert_eq!(backward.amounts, [1_000_001, 4_500_001, 400_000]);

    for path in [&[GOLD][..], &[GOLD, BTC, GOLD], &[BTC; 10]] {
        assert!(matches!(
            amounts(&mut world, "get_amounts_out", path, 50_000),
            Err(AmmError::InvalidPath(_))
        ));
    }
    assert!(matches!(
        amounts(&mut world, "get_amounts_in", &[GOLD, SILVER], 5),
        Err(AmmError::PoolNotFound(_))
    ));
    assert_eq!(
        amounts(&mut world, "get_amounts_in", &[BTC, SILVER], 800_000),
        Err(AmmError::InsufficientLiquidity)
    );
}

#[test]
fn huge_amounts_of_two_runes_fit_the_runestone_with_a_deadline() {
    let mut world = World::default();
    let (provider, user) = (world.user(), world.user());
    for (wallet, amount) in [(&provider, 10u128.pow(30)), (&user, 10u128.pow(29))] {
        world.faucet(&wallet.owner(), 546, &[coin(GOLD, amount), coin(SILVER, amount)]).unwrap();
    }
    let pool = world.pool_of(&provider, [GOLD, SILVER].map(|rune| coin(rune, 10u128.pow(29))));
    let before = world.holdings(&user);
    let guards = Some(Guards { deadline: Some(99), ..Guards::default() });
    let amount = SwapAmount::ExactIn(10u128.pow(27));
    let request = SwapRequest { pool_address: pool.clone(), coin_in: GOLD, amount, guards };
    let quote: SwapQuote = world.query(AMM, "pre_swap", request).unwrap();
    world.accept(&user, runeway_client::AMM_ID, &quote.offer).unwrap();

    assert_eq!(world.holdings(&user).get(SILVER), before.get(SILVER) + quote.swap.output.value);
    world.assert_backed(AMM, &pool);
}

#[test]
fn a_swap_rewrites_neither_the_other_holders_nor_the_pending_chain() {
    let mut world = World::default();
    let (pool, trader) = (world.btc_pool(GOLD), world.user());
    let instructions_of_a_swap = |world: &mut World| {
        let args = execute_args(&trader, world.trade(&trader, coin(BTC, 50_000), &[&pool]));
        let before = world.sandbox().instructions(AMM);
        world.direct().execute(&args).unwrap();
        let instructions = world.sandbox().instructions(AMM) - before;
        world.direct().rollback(args.txid, "70").unwrap();
        instructions
    };
    // The first one fills caches.
    let [_, alone] = [(); 2].map(|()| instructions_of_a_swap(&mut world));
    for _ in 0..20 {
        let (provider, amounts) = (world.user(), [coin(BTC, 100_000), coin(GOLD, 1_000)]);
        let offer = world.pre_add_liquidity(&pool, &amounts).unwrap().offer;
        world.accept(&provider, runeway_client::AMM_ID, &offer).unwrap();
    }
    assert!(instructions_of_a_swap(&mut world) < alone * 5 / 4);
}
