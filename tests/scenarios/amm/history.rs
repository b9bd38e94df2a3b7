//! Tests the history of prices that the AMM keeps for each pool.

use candid::Nat;
use runeway_api::ledger::{MineRequest, Mined};
use runeway_api::{Page, Txid};

use super::*;

/// 100 sats a unit, from block 1. Without a fee, `to_400` makes that 400.
fn feeless_pool(world: &mut World) -> String {
    set_pool_type(world, pool_type("free", None, 0, 0)).unwrap();
    world.pool_of_type("free", [coin(BTC, 100_000_000), coin(GOLD, 1_000_000)])
}

fn to_400(world: &mut World, pool: &str) -> Txid {
    world.swap(coin(BTC, 100_000_000), &[pool])
}

fn back_to_100(world: &mut World, pool: &str) -> Txid {
    world.swap(coin(GOLD, 500_000), &[pool])
}

fn x128(number: u128) -> Nat {
    Nat(Nat::from(number).0 << 128)
}

fn twap(world: &mut World, pool: &str, window_blocks: u32) -> Result<Vec<CoinTwap>, AmmError> {
    let request = TwapRequest { pool_address: pool.to_owned(), window_blocks };
    world.ask(AMM, "get_twap", request).map(|twap: Twap| twap.coins)
}

/// Of GOLD in sats: over the window, at its end, and summed over all blocks.
#[track_caller]
fn assert_prices(world: &mut World, pool: &str, window: u32, expected: [u128; 3]) {
    let gold = twap(world, pool, window).unwrap().remove(1);
    let mut sums: Observation = world.query(AMM, "get_cumulative_prices", at(pool)).unwrap();
    assert_eq!([gold.average_x128, gold.last_x128, sums.coins.remove(1).cumulative_x128], expected.map(x128));
}

fn heights(world: &mut World, pool: &str) -> Vec<u32> {
    let mut request = PriceHistoryRequest { pool_address: pool.to_owned(), before: None, limit: Some(2) };
    let mut heights = Vec::new();
    loop {
        let page: Page<Observation, u32> = world.query(AMM, "get_price_history", &request).unwrap();
        heights.extend(page.items.iter().map(|observation| observation.height));
        request.before = page.next;
        if page.next.is_none() {
            return heights;
        }
    }
}

#[test]
fn each_block_weighs_the_same_before_and_after_finality() {
    let mut world = World::default();
    let pool = feeless_pool(&mut world);
    world.mine(2).unwrap();
    to_400(&mut world, &pool);
    world.mine(1).unwrap();
    assert_prices(&mut world, &pool, 4, [175, 400, 700]);
    assert_eq!(twap(&mut world, &pool, 5), Err(AmmError::HistoryTooShort { blocks: 4 }));
    let btc = twap(&mut world, &pool, 2).unwrap().remove(0);
    let mean = (x128(1) / 100u32 + x128(1) / 400u32) / 2u32;
    assert_eq!((btc.average_x128, btc.least_reserve), (mean, 100_000_000));

    world.mine(6).unwrap();
    assert_prices(&mut world, &pool, 10, [310, 400, 3_100]);
    assert_eq!(twap(&mut world, &pool, 7).unwrap()[0].least_reserve, 200_000_000);
    world.upgrade(AMM, "amm", world.exchange_init()).unwrap();
    assert_prices(&mut world, &pool, 10, [310, 400, 3_100]);
    for window in [0, 1_009] {
        assert_error!(twap(&mut world, &pool, window), "1 to 1008");
    }
}

#[test]
fn neither_an_unconfirmed_trade_nor_a_round_trip_in_one_block_moves_it() {
    let mut world = World::default();
    let pool = feeless_pool(&mut world);
    for _ in 0..3 {
        to_400(&mut world, &pool);
        assert_prices(&mut world, &pool, 1, [100, 100, 100]);
        back_to_100(&mut world, &pool);
    }
    world.mine(1).unwrap();
    assert_prices(&mut world, &pool, 2, [100, 100, 200]);

    to_400(&mut world, &pool);
    let leaves_it_pending = MineRequest { blocks: 8, only: Some(Vec::new()), ..Default::default() };
    world.update::<Mined>(ORCHESTRATOR, "mine", leaves_it_pending).unwrap();
    assert_prices(&mut world, &pool, 10, [100, 100, 1_000]);
}

#[test]
fn a_report_has_the_median_and_the_pending_prices() {
    let mut world = World::default();
    let pool = feeless_pool(&mut world);
    let report = |world: &mut World, coin, window_blocks| -> Result<PriceReport, AmmError> {
        world.ask(
            AMM,
            "get_price_report",
            PriceReportRequest { pool_address: pool.clone(), coin, window_blocks },
        )
    };
    let low = PriceLevel { price_x128: x128(100), depth: 100_000_000 };
    let high = PriceLevel { price_x128: x128(400), depth: 200_000_000 };
    world.mine(2).unwrap();
    to_400(&mut world, &pool);
    world.mine(3).unwrap();
    back_to_100(&mut world, &pool);
    to_400(&mut world, &pool);

    let five = report(&mut world, GOLD, 5).unwrap();
    assert_eq!([&five.median, &five.last, &five.head, &five.most_pending], [&high; 4]);
    assert_eq!([&five.least, &five.least_pending], [&low; 2]);
    assert_eq!((five.other_coin, five.is_trading, five.is_open), (BTC, true, false));
    let all = report(&mut world, GOLD, 1_008).unwrap();
    assert_eq!((all.blocks, all.median), (6, low));
    assert_error!(report(&mut world, GOLD, 0), "1 to 1008");
    assert!(report(&mut world, SILVER, 5).is_err());
}

#[test]
fn it_is_right_after_a_reorg_a_rollback_and_a_replayed_block() {
    let mut world = World::default();
    let (pool, user) = (feeless_pool(&mut world), world.user());
    let up = world.direct().swap(&user, coin(BTC, 100_000_000), &[&pool]).txid;
    let down = world.direct().swap(&user, coin(GOLD, 500_000), &[&pool]).txid;
    world.direct().block(2, 'a', &[up]).unwrap();
    world.direct().block(3, 'a', &[down]).unwrap();
    assert_prices(&mut world, &pool, 3, [200, 100, 600]);

    world.direct().block(2, 'b', &[]).unwrap();
    assert_prices(&mut world, &pool, 2, [100, 100, 200]);
    // Block 3 is missed, so both count from block 4 until it is replayed.
    world.direct().block(4, 'b', &[down]).unwrap();
    assert_prices(&mut world, &pool, 4, [100, 100, 400]);
    world.direct().block(3, 'b', &[up]).unwrap();
    assert_prices(&mut world, &pool, 4, [175, 100, 700]);

    world.direct().rollback(down, "02").unwrap();
    assert_prices(&mut world, &pool, 4, [175, 100, 700]);
    world.direct().block(4, 'c', &[]).unwrap();
    world.direct().blocks(5..=10, 'c');
    assert_prices(&mut world, &pool, 10, [340, 400, 3_400]);
    assert_eq!(heights(&mut world, &pool), [3, 1]);
}

#[test]
fn history_that_no_window_reaches_is_dropped_and_the_sums_go_on() {
    let mut world = World::default();
    let (pool, user) = (feeless_pool(&mut world), world.user());
    for (step, height) in (1..=6).map(|step| (step, step * 504 + 1)) {
        let input = if step % 2 == 1 { coin(BTC, 100_000_000) } else { coin(GOLD, 500_000) };
        let txid = world.direct().swap(&user, input, &[&pool]).txid;
        world.direct().block(height, 'a', &[txid]).unwrap();
    }
    world.direct().blocks([3_528], 'a');
    assert_eq!(heights(&mut world, &pool), [3_025, 2_521, 2_017]);
    assert_eq!(twap(&mut world, &pool, 1_008).unwrap()[1].least_x128, x128(100));
    assert_prices(&mut world, &pool, 1_008, [250, 100, 504 * (4 * 100 + 3 * 400)]);
}

#[test]
fn a_stable_pools_price_is_its_marginal_price_and_not_the_ratio_of_its_reserves() {
    let mut world = World::default();
    let pool = world.pool_of_type(STABLESWAP, [coin(GOLD, 1_500_000), coin(SILVER, 50_000_000)]);
    // The invariant's derivative, at 60 digits, is 0.982766 of a coin.
    let price = twap(&mut world, &pool, 1).unwrap().remove(0).last_x128;
    assert_eq!(price * 10_000u32 / x128(1), Nat::from(982_766u32));
}

#[test]
fn a_full_block_of_two_pools_keeps_its_closing_prices_when_it_becomes_final() {
    let mut world = World::default();
    set_pool_type(&mut world, pool_type("also_free", None, 0, 0)).unwrap();
    let twin = world.pool_of_type("also_free", [coin(BTC, 100_000_000), coin(GOLD, 1_000_000)]);
    let pools = [twin, feeless_pool(&mut world)];
    for pool in &pools {
        for _ in 0..9 {
            to_400(&mut world, pool);
            back_to_100(&mut world, pool);
        }
        to_400(&mut world, pool);
    }
    world.mine(8).unwrap();

    assert_prices(&mut world, &pools[0], 8, [400, 400, 2 * 100 + 8 * 400]);
    assert_prices(&mut world, &pools[1], 8, [400, 400, 100 + 8 * 400]);
}
