//! Measures the cycles that the canisters burn in a day with no trade, on a subnet of 34 nodes.

use std::time::Duration;

use runeway_api::amm::CONSTANT_PRODUCT;
use runeway_api::lending::{CreateMarketRequest, PriceSource};
use runeway_api::vouchers::PlaceOrder;
use runeway_tests::{AMM, BTC, GOLD, LENDING, ROUTER, VoucherWorld, World, coin, market_request};

const POOLS: u8 = 100;
const MARKETS: usize = 10;
const BLOCKS: u32 = 144;
/// No canister has a shorter timer than this, so each timer fires as often as on a real clock.
const TICK: Duration = Duration::from_secs(10);
const TICKS_IN_A_BLOCK: u32 = 60;

/// The cycles of the AMM, of lending, of the router and of vouchers, in that order.
pub fn cycles_per_day() -> [u128; 4] {
    let mut world = VoucherWorld::default();
    world.sandbox().set_subnet_size(34);
    let open = |number: u8| {
        let name: String =
            "IDLE•".chars().chain([b'A' + number / 26, b'A' + number % 26].map(char::from)).collect();
        let rune = world.etch(&name, 0).expect("the name is free");
        (rune, world.any_pool(CONSTANT_PRODUCT, [coin(BTC, 100_000_000), coin(rune, 1_000_000)]).0)
    };
    let pools: Vec<_> = (0..POOLS).map(open).collect();
    world.mine(36).expect("it mines");
    let mut markets = Vec::new();
    for (collateral, pool_address) in pools.into_iter().take(MARKETS) {
        let source =
            PriceSource::Twap { amm: AMM, pool_address, window_blocks: None, max_debt_share_bps: None };
        let lender = world.user();
        markets
            .push(world.market_with(&lender, CreateMarketRequest { collateral, ..market_request(source) }));
    }

    // An order that will expire keeps a timer set.
    let holder = world.holder(&[coin(BTC, 200_000_000), coin(GOLD, 1_000_000)]);
    world.instant_pool(holder, [coin(BTC, 100_000_000), coin(GOLD, 1_000_000)]);
    let mut order = PlaceOrder::new(coin(BTC, 1_000), coin(GOLD, 1_000));
    order.expires_at = Some(u32::MAX);
    world.run(holder, order).expect("the order rests");

    // Wait until the setup's own transactions are final.
    pass_blocks(&mut world, 8);
    let before =
        [AMM, LENDING, ROUTER, world.canister].map(|canister| (canister, world.sandbox().cycles(canister)));
    pass_blocks(&mut world, BLOCKS);
    assert!(
        markets.iter().all(|market| world.market_view(market).price.is_some_and(|price| !price.is_stale))
    );
    assert_eq!(world.alarms(ROUTER), [""; 0]);
    before.map(|(canister, cycles)| cycles - world.sandbox().cycles(canister))
}

fn pass_blocks(world: &mut World, blocks: u32) {
    for _ in 0..blocks {
        (0..TICKS_IN_A_BLOCK).for_each(|_| world.pass(TICK));
        world.mine(1).expect("it mines");
    }
}
