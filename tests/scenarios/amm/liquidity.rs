//! Tests adding liquidity to a pool and withdrawing it.

use runeway_client::AMM_ID;

use super::*;

#[test]
fn the_first_deposit_records_the_utxo_and_mints_all_but_the_locked_shares() {
    let mut world = World::default();
    let provider = world.user();
    let pool = world.pool_of(&provider, [coin(BTC, 100_000), coin(GOLD, 5_000)]);
    // √(100,000 · 5,000) = 22,360.7.
    assert_eq!(world.shares(&pool, &provider), 21_360);
    world.assert_trades(&pool);
}

#[test]
fn a_later_deposit_keeps_the_ratio_and_pays_no_more_than_it_needs() {
    let mut world = World::default();
    let (pool, provider) = (world.btc_pool(GOLD), world.user());
    let quote = world.pre_add_liquidity(&pool, &[coin(GOLD, 10_000), coin(BTC, 5_000_000)]).unwrap();
    assert_eq!(
        (quote.shares, &quote.offer.input_coins[..]),
        (100_000, &[coin(BTC, 1_000_000), coin(GOLD, 10_000)][..])
    );

    let mut lopsided = quote.offer.clone();
    lopsided.input_coins[0].value = 5_000_000;
    assert_error!(world.accept(&provider, AMM_ID, &lopsided), "goes with at most 1000100");

    world.accept(&provider, AMM_ID, &quote.offer).unwrap();
    assert_eq!(world.shares(&pool, &provider), 100_000);
    world.assert_backed(AMM, &pool);
}

#[test]
fn a_withdrawal_is_proportional_to_the_real_reserves_and_the_last_leaves_the_pool_alive() {
    let mut world = World::default();
    let provider = world.user();
    let pool = world.pool_of(&provider, [coin(BTC, 4_000_000), coin(GOLD, 1_000_000)]);
    world.swap(coin(BTC, 4_000_000), &[&pool]);
    assert_eq!(world.reserves(&pool), [8_000_000 - 3_999, 500_752]);

    let quarter = withdrawal(&mut world, &pool, &provider, Some(500_000)).unwrap();
    assert_eq!(quarter.offer.output_coins, [coin(BTC, 1_999_000), coin(GOLD, 125_188)]);
    world.accept(&provider, AMM_ID, &quarter.offer).unwrap();
    world.mine(1).unwrap();
    assert_eq!(world.shares(&pool, &provider), 1_499_000);

    let rest = withdrawal(&mut world, &pool, &provider, None).unwrap();
    world.accept(&provider, AMM_ID, &rest.offer).unwrap();
    assert_eq!((world.shares(&pool, &provider), world.reserves(&pool)), (0, vec![3_999, 251]));
    world.assert_trades(&pool);
}

#[test]
fn nobody_withdraws_more_than_their_shares_or_out_of_proportion() {
    let mut world = World::default();
    let (provider, stranger) = (world.user(), world.user());
    let pool = world.pool_of(&provider, [coin(BTC, 1_000_000), coin(GOLD, 1_000_000)]);
    let too_many = withdrawal(&mut world, &pool, &provider, Some(999_001));
    assert_eq!(too_many, Err(AmmError::InsufficientShares { held: 999_000, needed: 999_001 }));

    let mut offer = withdrawal(&mut world, &pool, &provider, Some(50_000)).unwrap().offer;
    assert_error!(world.accept(&stranger, AMM_ID, &offer), "the position has 0 shares, and this needs 50000");
    offer.output_coins[1].value = 10;
    assert_error!(world.accept(&provider, AMM_ID, &offer), "50000 shares pay [50000, 50000]");
}

#[test]
fn minimums_and_deadlines_guard_both_directions() {
    let mut world = World::default();
    let provider = world.user();
    let pool = world.pool_of(&provider, [coin(BTC, 100_000_000), coin(GOLD, 1_000_000)]);
    let desired = vec![coin(BTC, 5_000_000), coin(GOLD, 10_000)];
    let add = AddLiquidityRequest { pool_address: pool.clone(), desired, ..Default::default() };
    let least = |sats| Some(vec![coin(BTC, sats)]);
    for (request, reason) in [
        (AddLiquidityRequest { minimum: least(1_000_001), ..add.clone() }, "would be 1000000, and must be"),
        (AddLiquidityRequest { min_shares: Some(100_001), ..add.clone() }, "mint 100000 shares"),
        (AddLiquidityRequest { deadline: Some(0), ..add.clone() }, "deadline"),
        (AddLiquidityRequest { desired: vec![coin(BTC, 5); 2], ..add.clone() }, "listed twice"),
        (AddLiquidityRequest { desired: vec![], ..add.clone() }, "must be at least 1"),
    ] {
        assert_error!(world.query::<LiquidityQuote>(AMM, "pre_add_liquidity", request), reason);
    }
    let request = AddLiquidityRequest { minimum: least(1_000_000), min_shares: Some(100_000), ..add };
    world.query::<LiquidityQuote>(AMM, "pre_add_liquidity", request).unwrap();

    let mut withdraw = |minimum, deadline| {
        let (pool_address, owner, shares) = (pool.clone(), provider.owner(), Some(100_000));
        let request = WithdrawLiquidityRequest { pool_address, owner, shares, minimum, deadline };
        world.query::<LiquidityQuote>(AMM, "pre_withdraw_liquidity", request)
    };
    withdraw(least(1_000_000), Some(1)).unwrap();
    assert_error!(withdraw(least(1_000_001), None), "would be 1000000, and must be");
    assert_error!(withdraw(None, Some(0)), "deadline");
}

#[test]
fn one_coin_alone_mints_what_a_swap_and_then_an_addition_would() {
    let mut world = World::default();
    let (pool, user) = (world.pool([coin(BTC, 100_000_000), coin(GOLD, 100_000_000)]), world.user());
    let added = world.pre_add_liquidity(&pool, &[coin(BTC, 21_000_000)]).unwrap();
    let txid = world.accept(&user, AMM_ID, &added.offer).unwrap();
    let (shares, books) = (world.shares(&pool, &user), world.state(&pool).balances);
    // Without a fee, √1.21 − 1 of the supply. The fee on the swapped half takes about 0.15% of that.
    assert!(shares == added.shares && (9_984_000..9_986_000).contains(&shares));
    world.assert_backed(AMM, &pool);
    world.evict(txid).unwrap();
    assert_eq!(world.shares(&pool, &user), 0);

    let swap = added.swap.unwrap();
    world.swap(swap.input, &[&pool]);
    let rest = [coin(BTC, 21_000_000 - swap.input.value), swap.output];
    let by_hand = world.pre_add_liquidity(&pool, &rest).unwrap();
    assert_eq!((by_hand.shares, protocol_fees(&mut world, &pool)[0]), (shares, books[2].coin.value));
}

#[test]
fn one_coin_alone_neither_opens_a_pool_nor_evades_the_smallest_trade() {
    let mut world = World::default();
    let (pool, empty) = (world.btc_pool(GOLD), world.create_pool((BTC, SILVER)).unwrap());
    assert_error!(world.pre_add_liquidity(&empty, &[coin(BTC, 50_000)]), "must be at least 1");
    assert_error!(world.pre_add_liquidity(&empty, &[coin(BTC, 1_000), coin(SILVER, 1_000)]), "add more");
    assert_error!(world.pre_add_liquidity(&pool, &[coin(BTC, 9_999)]), "at least 10000");
    assert_error!(world.pre_add_liquidity(&pool, &[coin(GOLD, 90)]), "at least 10000");
    world.pre_add_liquidity(&pool, &[coin(BTC, 10_000)]).unwrap();
}

#[test]
fn one_coin_alone_is_refused_where_rounding_would_eat_it() {
    let mut world = World::default();
    let pool = world.pool([coin(BTC, 100_000_000), coin(GOLD, 10_000)]);
    assert_error!(world.pre_add_liquidity(&pool, &[coin(BTC, 11_000)]), "without shares");
    world.pre_add_liquidity(&pool, &[coin(BTC, 2_000_000)]).unwrap();
}

#[test]
fn a_minimum_of_shares_holds_when_the_fee_rises_after_signing() {
    let mut world = World::default();
    let (pool, user) = (world.btc_pool(GOLD), world.user());
    let desired = vec![coin(BTC, 1_000_000)];
    let min_shares = Some(world.pre_add_liquidity(&pool, &desired).unwrap().shares);
    let request = AddLiquidityRequest { pool_address: pool, desired, min_shares, ..Default::default() };
    let quote: LiquidityQuote = world.query(AMM, "pre_add_liquidity", request).unwrap();
    let name = CONSTANT_PRODUCT.to_owned();
    let old: PoolType = world.query(AMM, "get_pool_type", PoolTypeRequest { name }).unwrap();
    world.update::<()>(AMM, "set_pool_type", PoolType { fee_bps: 1_000, ..old }).unwrap();
    assert_error!(world.accept(&user, AMM_ID, &quote.offer), "shares");
}
