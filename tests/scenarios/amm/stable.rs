//! Tests stableswap pools, whose two coins trade near one for one.

use runeway_client::AMM_ID;

use super::*;

/// 1,000,000 of each coin. SILVER has two decimals more than GOLD.
fn stable_pool(world: &mut World) -> String {
    world.pool_of_type(STABLESWAP, [coin(GOLD, 1_000_000), coin(SILVER, 100_000_000)])
}

#[test]
fn whole_coins_trade_near_one_for_one_with_the_fee_from_the_output() {
    let mut world = World::default();
    let (pool, user) = (stable_pool(&mut world), world.user());
    // The invariant, solved at 60 digits, gives 9,990,011.1; the fee leaves 9,985,015.99.
    let SwapQuote { offer, swap } = quote(&mut world, &pool, GOLD, SwapAmount::ExactIn(100_000)).unwrap();
    assert_eq!(
        (swap.output, swap.fee, swap.protocol_fee),
        (coin(SILVER, 9_985_015), coin(SILVER, 4_995), 2_497)
    );
    assert_eq!(swap.price_impact_bps, 9);

    let txid = world.accept(&user, AMM_ID, &offer).unwrap();
    assert_eq!(world.reserves(&pool), [1_100_000, 100_000_000 - 9_985_015 - 2_497]);
    world.assert_backed(AMM, &pool);
    world.evict(txid).unwrap();
    assert_eq!(
        (world.reserves(&pool), protocol_fees(&mut world, &pool)),
        (vec![1_000_000, 100_000_000], vec![0, 0])
    );
}

#[test]
fn an_exact_output_is_priced_to_the_unit_and_one_more_is_refused() {
    let mut world = World::default();
    let (pool, user) = (stable_pool(&mut world), world.user());
    let mut offer = quote(&mut world, &pool, GOLD, SwapAmount::ExactOut(9_985_015)).unwrap().offer;
    assert_eq!(offer.input_coins, [coin(GOLD, 100_000)]);
    offer.output_coins[0].value += 1;
    assert_error!(world.accept(&user, AMM_ID, &offer), "buys 9985015");
    assert_eq!(
        quote(&mut world, &pool, SILVER, SwapAmount::ExactOut(999_600)),
        Err(AmmError::InsufficientLiquidity)
    );
}

#[test]
fn one_coin_alone_loses_only_half_a_swaps_fee_and_impact() {
    let mut world = World::default();
    let (pool, user) = (stable_pool(&mut world), world.user());
    let added = world.pre_add_liquidity(&pool, &[coin(SILVER, 1_000_000)]).unwrap();
    world.accept(&user, AMM_ID, &added.offer).unwrap();
    // It adds 0.5% to the pool's worth, of 10,000,000 shares.
    assert!((49_970..50_000).contains(&world.shares(&pool, &user)));
    world.assert_backed(AMM, &pool);
}
