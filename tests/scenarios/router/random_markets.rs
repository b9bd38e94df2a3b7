//! Whatever the router quotes, the exchanges execute for exactly those amounts.

use rand::seq::SliceRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use runeway_api::amm::{CONSTANT_PRODUCT, CONSTANT_PRODUCT_LOW_SHARE, STABLESWAP};

use super::*;

/// Each coin with the sats that a unit is worth. The last two are pegged.
fn random_market(world: &mut World, random: &mut ChaCha8Rng) -> Vec<(CoinId, f64)> {
    let [cheap, twin] = ["CHEAP", "TWIN"].map(|name| world.etch(name, 2).unwrap());
    let peg = 10f64.powf(random.gen_range(-0.5..1.0));
    let coins = vec![
        (BTC, 1.0),
        (GOLD, 10f64.powf(random.gen_range(0.0..3.0))),
        (cheap, 1e-7),
        (SILVER, peg),
        (twin, peg),
    ];
    let (rich_swap, provider) = (world.rich_swap(), world.user());
    world.faucet(&provider.owner(), 100_000_000_000, &[]).unwrap();
    for first in 0..coins.len() {
        for second in first + 1..coins.len() {
            for pool_type in [CONSTANT_PRODUCT, CONSTANT_PRODUCT_LOW_SHARE, STABLESWAP, "rich_swap"] {
                let depth = 10f64.powf(random.gen_range(7.0..8.7));
                let reserves = [coins[first], coins[second]]
                    .map(|(id, worth)| coin(id, (depth * random.gen_range(0.99..1.01) / worth) as u128));
                let chance = match pool_type {
                    STABLESWAP => f64::from(first == 3),
                    _ if first == 0 => 0.7,
                    "rich_swap" => 0.0,
                    _ => 0.25,
                };
                if !random.gen_bool(chance) {
                    continue;
                }
                if pool_type == "rich_swap" {
                    world.rich_swap_pool(rich_swap, reserves[0].value, reserves[1]);
                    continue;
                }
                world.faucet(&provider.owner(), 546, &reserves[usize::from(first == 0)..]).unwrap();
                let pool = world.create_pool_of_type((reserves[0].id, reserves[1].id), pool_type).unwrap();
                let offer = world.pre_add_liquidity(&pool, &reserves).unwrap().offer;
                world.accept(&provider, runeway_client::AMM_ID, &offer).unwrap();
                world.mine(1).unwrap();
            }
        }
    }
    coins
}

#[test]
fn every_quote_executes_for_exactly_its_amounts() {
    let (mut executed, mut split, mut crossed) = (0, 0, 0);
    for seed in 0..std::env::var("RUNEWAY_MARKETS").map_or(4, |count| count.parse().unwrap()) {
        let (mut world, mut random) = (World::seeded(seed), ChaCha8Rng::seed_from_u64(seed));
        let coins = random_market(&mut world, &mut random);
        for _ in 0..30 {
            let ends: Vec<_> = coins.choose_multiple(&mut random, 2).collect();
            let (&(coin_in, worth_in), &(coin_out, worth_out)) = (ends[0], ends[1]);
            let sats = 10f64.powf(random.gen_range(4.3..7.3));
            let amount = if random.gen_bool(0.5) {
                ExactIn((sats / worth_in) as u128)
            } else {
                ExactOut((sats / worth_out) as u128)
            };
            let options = RouteOptions { max_pools: Some(random.gen_range(1..=8)), ..Default::default() };
            let request = with_options(TradeRequest::new(coin_in, coin_out, amount), options);
            let Ok(quote) = world.quote(&request) else { continue };

            let user = world.empty_wallet(ScriptKind::P2tr, None);
            world.faucet(&user.owner(), 100_000_000_000, &[]).unwrap();
            if coin_in != BTC {
                world.faucet(&user.owner(), 546, &[coin(coin_in, 2 * quote.input.value)]).unwrap();
            }
            let prepared = execute(&mut world, &user, request.clone());
            let context = format!("seed {seed}: {request:?}");
            assert_eq!(prepared.quote.as_ref().unwrap().legs, quote.legs, "{context}");
            let miner = |id| signed(if id == BTC { miner_fee(&prepared) } else { 0 });
            assert_eq!(
                change(&prepared, coin_in) + miner(coin_in) + signed(quote.input.value),
                0,
                "{context}"
            );
            assert_eq!(
                change(&prepared, coin_out) + miner(coin_out),
                signed(quote.output.value),
                "{context}"
            );
            assert!(
                matches!(amount, ExactOut(wanted) if quote.output.value >= wanted)
                    || amount == ExactIn(quote.input.value)
            );

            executed += 1;
            split += u32::from(quote.gain_over_single_path.is_some());
            crossed += u32::from(quote.legs.iter().any(|leg| leg.exchange_id != quote.legs[0].exchange_id));
        }
    }
    assert!(executed > 90 && split > 20 && crossed > 10, "{executed} {split} {crossed}");
}
