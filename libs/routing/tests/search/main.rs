//! Compares the search with an exhaustive one, on seeded random markets.

mod dust;
mod exhaustive;

use std::collections::{BTreeMap, BTreeSet};

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use runeway_math::curve::Curve;
use runeway_routing::{Amount, CurvePool, Families, Market, Pool, Route, Trade};

type Pools = Vec<CurvePool<u32>>;

/// `RUNEWAY_MARKETS` asks for a longer run.
fn seeds(default: u64) -> std::ops::Range<u64> {
    0..std::env::var("RUNEWAY_MARKETS").map_or(default, |count| count.parse().unwrap())
}

/// Pools near one set of prices, and an input of coin 0 that moves them by up to about a third.
fn random_market(seed: u64) -> (Pools, u128) {
    let rng = &mut ChaCha8Rng::seed_from_u64(seed);
    let coins = rng.gen_range(2..=7);
    // Some coins are so dear that a unit matters, and some so cheap that amounts pass 2⁶⁴.
    let unit_worth = |rng: &mut ChaCha8Rng| {
        10f64.powf(if rng.r#gen() { rng.gen_range(-1.0..2.0) } else { rng.gen_range(-18.0..0.0) })
    };
    let mut worth: Vec<f64> = (0..coins).map(|_| unit_worth(rng)).collect();
    let pegged = rng.gen_range(1..=coins as usize);
    worth[pegged - 1] = worth[rng.gen_range(0..pegged)];
    let pools = (0..rng.gen_range(2..=3 * coins)).map(|_| {
        let first = rng.gen_range(0..coins);
        let pair = [first, (first + rng.gen_range(1..coins)) % coins];
        let depth = 10f64.powf(rng.gen_range(6.5..9.0));
        let is_stable = worth[pair[0] as usize] == worth[pair[1] as usize];
        let spread = if is_stable { 0.5 } else { 0.003 };
        CurvePool {
            coins: pair,
            reserves: pair
                .map(|coin| (depth * (1.0 + rng.gen_range(-spread..spread)) / worth[coin as usize]) as u128),
            curve: if is_stable {
                Curve::Stable { amp: 100, decimals: [0, 0] }
            } else {
                Curve::ConstantProduct
            },
            fee_bps: [5, 10, 30, 30, 100][rng.gen_range(0..5)],
        }
    });
    (pools.collect(), (10f64.powf(rng.gen_range(4.5..8.0)) / worth[0]) as u128)
}

/// From coin 0 to coin 1. Checks that the route can be executed as it is listed.
fn best(pools: &Pools, amount: Amount, max_pools: usize) -> Option<Route<usize>> {
    let market: Market<_, _> = pools.iter().copied().enumerate().collect();
    let route = market.routes(Trade { coin_in: 0, coin_out: 1, amount, max_pools }, |_, _| true).pop()?;
    let mut held = BTreeMap::from([(0, route.amount_in)]);
    for leg in &route.legs {
        let pool = &pools[leg.pool];
        assert!(leg.amount_out <= pool.amount_out(leg.side_in, leg.amount_in).unwrap());
        *held.get_mut(&pool.coins[leg.side_in]).unwrap() -= leg.amount_in;
        *held.entry(pool.coins[1 - leg.side_in]).or_default() += leg.amount_out;
    }
    held.retain(|_, amount| *amount > 0);
    assert_eq!(held, BTreeMap::from([(1, route.amount_out)]));
    assert!(amount == Amount::In(route.amount_in) || amount == Amount::Out(route.amount_out));
    let used: BTreeSet<_> = route.legs.iter().map(|leg| leg.pool).collect();
    assert!(used.len() == route.legs.len() && used.len() <= max_pools);
    Some(route)
}

#[test]
fn four_pools_come_within_a_basis_point_of_an_exhaustive_search() {
    let falls_short = |&seed: &u64| {
        let (pools, amount_in) = random_market(seed);
        let found = best(&pools, Amount::In(amount_in), 4).map_or(0, |route| route.amount_out);
        let most = exhaustive::best_of_four(&pools, amount_in);
        println!("{seed}: {found} of {most}");
        found + 1 < most - most / 10_000
    };
    assert_eq!(seeds(60).filter(falls_short).collect::<Vec<_>>(), []);
}

#[test]
fn an_exact_output_costs_no_more_than_the_input_that_bought_it() {
    let costs_more = |&seed: &u64| {
        let (pools, amount_in) = random_market(seed);
        best(&pools, Amount::In(amount_in), 4).is_some_and(|bought| {
            let cost = best(&pools, Amount::Out(bought.amount_out), 4).unwrap().amount_in;
            println!("{seed}: {cost} for {amount_in}");
            cost > amount_in + amount_in / 10_000 + 8
        })
    };
    assert_eq!(seeds(200).filter(costs_more).collect::<Vec<_>>(), []);
}

#[test]
fn more_pools_never_give_less_or_cost_more() {
    for seed in seeds(30) {
        let (pools, amount_in) = random_market(seed);
        let output = |size| best(&pools, Amount::In(amount_in), size).map_or(0, |route| route.amount_out);
        assert!((1..=8).map(output).is_sorted(), "{seed}");
        let wanted = Amount::Out(output(8));
        let input = |size| best(&pools, wanted, size).map_or(u128::MAX, |route| route.amount_in);
        assert!((1..=8).rev().map(input).is_sorted(), "{seed}");
    }
}

fn even_pool(coins: [u32; 2], reserve: u128) -> CurvePool<u32> {
    CurvePool { coins, reserves: [reserve; 2], curve: Curve::ConstantProduct, fee_bps: 0 }
}

#[test]
fn an_output_that_no_pool_holds_is_gathered_from_several() {
    let pools = vec![even_pool([0, 1], 1_000_000); 4];
    assert_eq!(best(&pools, Amount::Out(3_000_000), 3), None);
    // Each pays 750,000 and so triples its other reserve, plus one for rounding.
    assert_eq!(best(&pools, Amount::Out(3_000_000), 4).unwrap().amount_in, 12_000_004);
}

#[test]
fn a_chain_of_eight_is_found_among_thousands_of_pools() {
    let chain = [0, 2, 3, 4, 5, 6, 7, 8, 1].windows(2).map(|pair| even_pool([pair[0], pair[1]], 1 << 60));
    let pools = (100..5_000).map(|coin| even_pool([5, coin], 1 << 70)).chain(chain).collect();
    assert_eq!(best(&pools, Amount::In(1_000), 7), None);
    assert_eq!(best(&pools, Amount::In(1_000), 8).unwrap().amount_out, 992);
}

#[test]
fn extreme_amounts_and_reserves_give_a_sound_route_or_none() {
    for seed in seeds(150) {
        let rng = &mut ChaCha8Rng::seed_from_u64(seed);
        let mut amount = || rng.r#gen::<u128>() >> rng.gen_range(0..128);
        let (mut pools, _) = random_market(seed);
        pools.iter_mut().for_each(|pool| pool.reserves = [amount(), amount()]);
        best(&pools, Amount::In(amount()), 6);
        best(&pools, Amount::Out(amount()), 6);
    }
}

#[test]
fn a_family_has_the_room_that_its_tightest_limit_leaves() {
    let mut families = Families::default();
    families.set('a', Vec::from_iter(0..10));
    families.set('b', Vec::from_iter(100..108));
    assert_eq!([families.room([9]), families.room([9, 107]), families.room([999])], [15, 7, 25]);

    // Transaction 0 gains 12 descendants that are no ancestors of 9.
    families.set('c', [0].into_iter().chain(200..212).collect());
    assert_eq!([families.room([9]), families.room([107])], [3, 17]);
    families.set('c', Vec::new());
    assert_eq!(families.room([9]), 15);

    // A zigzag of 63, in which none has more than two ancestors or descendants.
    let mut zigzag = Families::default();
    (0..62).for_each(|tx| zigzag.set(tx, if tx % 2 == 0 { vec![tx, tx + 1] } else { vec![tx + 1, tx] }));
    assert_eq!(zigzag.room([1]), 1);
}
