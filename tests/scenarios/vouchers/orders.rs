//! Limit orders, alone and together with pools.

use std::time::Duration;

use candid::Principal;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use runeway_api::vouchers::*;
use runeway_api::{CoinBalance, Page};
use runeway_tests::*;

use super::{buy, sell, uniswap_out};

fn two_traders() -> (VoucherWorld, Principal, Principal) {
    let mut world = VoucherWorld::default();
    let coins = [coin(BTC, 500_000_000), coin(GOLD, 5_000_000), coin(SILVER, 5_000_000)];
    let (maker, taker) = (world.holder(&coins), world.holder(&coins));
    (world, maker, taker)
}

fn rest(world: &mut VoucherWorld, maker: Principal, sell: CoinBalance, buy: CoinBalance) -> u64 {
    world.run(maker, PlaceOrder::new(sell, buy)).unwrap().order.unwrap()
}

fn asks(world: &mut VoucherWorld) -> Vec<(u64, u128, u128)> {
    let request = OrderBookRequest { sell: GOLD, buy: BTC, after: None, limit: None };
    let page: Page<RestingOrder, (u64, u64)> = world.ledger().query("get_order_book", request).unwrap();
    page.items.iter().map(|order| (order.id, order.sell.value, order.buy.value)).collect()
}

#[test]
fn orders_fill_by_price_and_then_by_age_in_part_and_can_be_cancelled() {
    let (mut world, maker, taker) = two_traders();
    let dear = rest(&mut world, maker, coin(GOLD, 100), coin(BTC, 12_000));
    rest(&mut world, maker, coin(GOLD, 100), coin(BTC, 10_000));
    let younger = rest(&mut world, maker, coin(GOLD, 300), coin(BTC, 30_000));

    // The 50 sats that buy no whole unit stay with the taker.
    let entry = world.run(taker, sell(15_050, BTC, GOLD)).unwrap();
    assert_eq!([BTC, GOLD].map(|id| entry.change(&taker.to_string(), id)), [(15_002, 0), (0, 150)]);
    assert_eq!(entry.change(&maker.to_string(), BTC), (0, 15_000));
    assert_eq!(asks(&mut world), [(younger, 250, 25_000), (dear, 100, 12_000)]);
    assert_error!(world.run(taker, buy(351, GOLD, BTC)), "cannot trade this amount");
    assert_error!(world.run(taker, sell(40_000, BTC, GOLD)), "cannot trade this amount");
    assert_eq!(world.run(taker, buy(260, GOLD, BTC)).unwrap().change(&taker.to_string(), BTC).0, 26_202);

    assert_error!(world.run(taker, CancelOrder { order: dear }), "no resting order");
    assert_eq!(
        world.run(maker, CancelOrder { order: dear }).unwrap().change(&maker.to_string(), GOLD),
        (0, 90)
    );
    assert_error!(world.run(maker, CancelOrder { order: dear }), "no resting order");
}

#[test]
fn an_order_expires_by_itself_also_across_an_upgrade() {
    let (mut world, maker, taker) = two_traders();
    for seconds in [5_000, 100] {
        let mut order = PlaceOrder::new(coin(GOLD, 100), coin(BTC, 10_000));
        order.expires_at = Some(world.now() + seconds);
        world.run(maker, order).unwrap();
    }
    world.pass(Duration::from_secs(101));
    assert_eq!(world.held(maker, GOLD), 4_999_900);
    let (canister, init) = (world.canister, world.exchange_init());
    world.upgrade(canister, "vouchers", init).unwrap();
    world.pass(Duration::from_secs(5_000));
    assert_eq!((world.held(maker, GOLD), asks(&mut world)), (5_000_000, vec![]));
    assert_error!(world.run(taker, buy(1, GOLD, BTC)), "cannot trade");
}

#[test]
fn a_new_order_takes_what_orders_and_pools_offer_within_its_price_and_rests_with_the_remainder() {
    let (mut world, maker, taker) = two_traders();
    world.instant_pool(maker, [coin(BTC, 10_000_000), coin(GOLD, 100_000)]);
    rest(&mut world, maker, coin(GOLD, 1_000), coin(BTC, 105_000));
    let beyond = rest(&mut world, maker, coin(GOLD, 1_000), coin(BTC, 111_000));

    let entry = world.run(taker, PlaceOrder::new(coin(BTC, 1_100_000), coin(GOLD, 10_000))).unwrap();
    // The pool's price after fees reaches 110 when its sats have grown by the root of 1.1 times 0.997.
    let to_pool = entry.change("pool:0", BTC).1;
    assert!(to_pool.abs_diff(473_764) < 100, "{to_pool}");
    assert_eq!(entry.change(&taker.to_string(), GOLD).1, 1_000 + uniswap_out(to_pool, 10_000_000, 100_000));
    let left = 1_100_000 - 105_000 - to_pool;
    let [resting] = &world.ledger().orders(&taker.to_string()).unwrap()[..] else { panic!() };
    assert_eq!((resting.sell.value, resting.buy.value), (left, left.div_ceil(110)));
    assert_eq!(asks(&mut world), [(beyond, 1_000, 111_000)]);
}

#[test]
fn a_swap_between_two_runes_takes_the_orders_of_both_against_btc() {
    let (mut world, maker, taker) = two_traders();
    rest(&mut world, maker, coin(BTC, 100_000), coin(GOLD, 1_000));
    rest(&mut world, maker, coin(SILVER, 10_000), coin(BTC, 200_000));
    let entry = world.run(taker, sell(500, GOLD, SILVER)).unwrap();
    assert_eq!([BTC, SILVER].map(|id| entry.change(&taker.to_string(), id)), [(2, 0), (0, 2_500)]);
    assert_eq!(
        world.run(taker, buy(1_000, SILVER, GOLD)).unwrap().change(&taker.to_string(), GOLD),
        (200, 0)
    );
}

#[test]
fn one_swap_takes_at_most_64_orders() {
    let (mut world, maker, taker) = two_traders();
    for _ in 0..70 {
        rest(&mut world, maker, coin(GOLD, 1), coin(BTC, 100));
    }
    assert_error!(world.run(taker, buy(65, GOLD, BTC)), "cannot trade this amount");
    world.run(taker, buy(64, GOLD, BTC)).unwrap();
    assert_eq!(asks(&mut world).len(), 6);
}

#[test]
fn a_swap_gets_what_the_best_division_between_a_pool_and_the_book_gives() {
    let (mut world, maker, _) = two_traders();
    let mut random = ChaCha8Rng::seed_from_u64(15);
    world.instant_pool(maker, [coin(BTC, 20_000_000), coin(GOLD, 2_000_000)]);
    for _ in 0..12 {
        let units = random.gen_range(100..30_000);
        rest(&mut world, maker, coin(GOLD, units), coin(BTC, units * random.gen_range(1_001..1_300) / 100));
    }
    let book = asks(&mut world);
    let from_book = |mut sats: u128| -> u128 {
        let fill = |&(_, units, price): &(u64, u128, u128)| {
            let paid = sats.min(price);
            sats -= paid;
            paid * units / price
        };
        book.iter().map(fill).sum()
    };
    for _ in 0..25 {
        let sats = random.gen_range(1_000..6_000_000);
        let divided = |part: u128| {
            from_book(sats * part / 2_000) + uniswap_out(sats - sats * part / 2_000, 20_000_000, 2_000_000)
        };
        let best = (0..=2_000).map(divided).max().unwrap();
        let quote: InstantQuote = world.ledger().query("quote", sell(sats, BTC, GOLD)).unwrap();
        assert!(
            quote.output.value + 1 >= best
                && quote.output.value <= best + best / 1_000
                && quote.input.value <= sats,
            "{best} {quote:?}"
        );
        let back: InstantQuote = world.ledger().query("quote", buy(best, GOLD, BTC)).unwrap();
        assert!(back.input.value <= sats + 15 && back.output.value == best, "{sats} {back:?}");
    }
}
