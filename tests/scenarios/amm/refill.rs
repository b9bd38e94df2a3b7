//! A pool that everybody has left, or nearly.

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use runeway_client::AMM_ID;

use super::*;

#[test]
fn whoever_refills_a_pool_that_everybody_left_sets_its_price() {
    let (mut world, mut random) = (World::default(), ChaCha8Rng::seed_from_u64(0));
    for (name, pool_type) in [("A", CONSTANT_PRODUCT), ("B", CONSTANT_PRODUCT), ("C", STABLESWAP)] {
        let rune = world.etch(name, 8).unwrap();
        let mut amounts = || {
            let most = if pool_type == STABLESWAP { 9.0 } else { 27.0 };
            [(BTC, 8.5), (rune, most)]
                .map(|(id, most)| coin(id, 10f64.powf(random.gen_range(5.0..most)) as u128))
        };
        let (pool, mut provider) = world.any_pool(pool_type, amounts());
        for round in 0..4 {
            world.assert_leaves(&pool, &provider);
            // A stranger may push what is left to any price.
            if round % 2 == 1
                && let Ok(quote) = quote(&mut world, &pool, BTC, SwapAmount::ExactIn(50_000))
            {
                let stranger = world.user();
                world.accept(&stranger, AMM_ID, &quote.offer).unwrap();
            }
            let (left, fees) = (world.reserves(&pool), protocol_fees(&mut world, &pool));

            let desired = amounts();
            provider = world.user();
            world.faucet(&provider.owner(), 546, &desired[1..]).unwrap();
            let offer = world.addition(&pool, desired, None).unwrap();
            world.accept(&provider, AMM_ID, &offer).unwrap();
            world.mine(1).unwrap();
            assert_eq!(world.reserves(&pool), desired.map(|coin| coin.value));
            assert_eq!(world.shares(&pool, &provider), (desired[0].value * desired[1].value).isqrt() - 1_000);
            assert_eq!(protocol_fees(&mut world, &pool), [fees[0] + left[0], fees[1] + left[1]]);
            world.assert_backed(AMM, &pool);
        }
    }
}

#[test]
fn a_refill_needs_both_coins_and_some_size_and_rolls_back() {
    let mut world = World::default();
    let (pool, provider) = world.any_pool(CONSTANT_PRODUCT, [coin(BTC, 4_000_000), coin(GOLD, 1_000_000)]);
    world.assert_leaves(&pool, &provider);
    world.mine(1).unwrap();
    assert_error!(world.pre_add_liquidity(&pool, &[coin(BTC, 50_000)]), "must be at least 1");
    assert_error!(world.addition(&pool, [coin(BTC, 900), coin(GOLD, 900_000)], None), "move at least");

    let before = world.state(&pool);
    let offer = world.addition(&pool, [coin(BTC, 9_000_000), coin(GOLD, 9_000)], None).unwrap();
    let txid = world.accept(&provider, AMM_ID, &offer).unwrap();
    world.evict(txid).unwrap();
    assert_eq!((world.state(&pool), world.shares(&pool, &provider)), (before, 0));
}

#[test]
fn a_few_shares_left_at_a_false_price_do_not_catch_the_next_provider() {
    let mut world = World::default();
    let (pool, _) = world.any_pool(CONSTANT_PRODUCT, [coin(BTC, 20_000), coin(GOLD, 100)]);
    let desired = [coin(BTC, 10_000_000), coin(GOLD, 1_000_000)];
    assert_error!(world.addition(&pool, desired, None), "holds only 20000 of 0:0 and 100 of", "price");
    assert_error!(world.pre_add_liquidity(&pool, &[coin(BTC, 100_000_000)]), "price");
    assert_error!(world.addition(&pool, [coin(BTC, 6_000), coin(GOLD, 600)], None), "price");

    // At the pool's ratio, or for a caller who has said what is enough.
    for units in [50_000, u128::MAX] {
        world.addition(&pool, [coin(BTC, 10_000_000), coin(GOLD, units)], None).unwrap();
    }
    let minimum = Some(vec![coin(GOLD, 49_000)]);
    let request =
        AddLiquidityRequest { pool_address: pool, desired: desired.into(), minimum, ..Default::default() };
    world.query::<LiquidityQuote>(AMM, "pre_add_liquidity", request).unwrap();
}
