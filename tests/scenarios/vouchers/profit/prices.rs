//! Swaps and limit orders must get the price that was there, whatever else rests in the book.

use candid::Principal;
use runeway_api::CoinBalance;
use runeway_api::trade::Commission;
use runeway_api::vouchers::*;
use runeway_tests::*;

use crate::vouchers::{buy, sell};

const SATS: u128 = 100_000_000;

fn traders() -> (VoucherWorld, [Principal; 3]) {
    let mut world = VoucherWorld::default();
    let coins = [coin(BTC, SATS), coin(GOLD, 1_000_000), coin(SILVER, 1_000_000)];
    let traders = [(); 3].map(|()| world.holder(&coins));
    (world, traders)
}

fn place(world: &mut VoucherWorld, trader: Principal, sell: CoinBalance, buy: CoinBalance) -> Entry {
    world.run(trader, PlaceOrder::new(sell, buy)).unwrap()
}

/// Bids 101 sats for a unit, and gets it for 100 from the trader's own order. That leaves one sat.
fn leave_a_remainder(world: &mut VoucherWorld, trader: Principal) {
    place(world, trader, coin(GOLD, 1), coin(BTC, 100));
    place(world, trader, coin(BTC, 101), coin(GOLD, 1));
}

#[test]
fn the_remainder_of_an_order_hides_no_bids_from_a_swap() {
    let (mut world, [maker, seller, rival]) = traders();
    world.instant_pool(rival, [coin(BTC, 1_000_000), coin(GOLD, 10_000)]);
    place(&mut world, maker, coin(BTC, 990_000), coin(GOLD, 10_000));
    leave_a_remainder(&mut world, rival);

    let got = world.run(seller, sell(10_000, GOLD, BTC)).unwrap().change(&seller.to_string(), BTC).1;
    assert!(got >= 990_000, "the bid offered 990000 sats, and the rival's pool paid {got}");
}

#[test]
fn the_remainder_of_an_order_hides_no_bids_from_a_limit_order() {
    let (mut world, [maker, seller, rival]) = traders();
    place(&mut world, maker, coin(BTC, 990_000), coin(GOLD, 10_000));
    leave_a_remainder(&mut world, rival);

    let entry = place(&mut world, seller, coin(GOLD, 10_000), coin(BTC, 900_000));
    assert_eq!(entry.change(&seller.to_string(), BTC).1, 990_000 - 5, "it rests below the bid");
}

#[test]
fn a_limit_order_never_rests_across_a_book_that_is_padded_with_dust() {
    let (mut world, [maker, buyer, rival]) = traders();
    place(&mut world, maker, coin(GOLD, 10_000), coin(BTC, 1_000_000));
    for _ in 0..64 {
        // Orders this small may also be refused.
        world.run(rival, PlaceOrder::new(coin(GOLD, 1), coin(BTC, 99))).ok();
    }
    if let Ok(Entry { order: Some(_), .. }) =
        world.run(buyer, PlaceOrder::new(coin(BTC, 990_000), coin(GOLD, 9_000)))
    {
        let wanted = world.ledger().orders(&buyer.to_string()).unwrap()[0].buy.value;
        world.run(rival, buy(wanted + 64, GOLD, BTC)).unwrap();
        world.run(rival, sell(wanted, GOLD, BTC)).unwrap();
    }
    let worth = world.held(rival, BTC) + 100 * world.held(rival, GOLD);
    assert_eq!(worth.saturating_sub(2 * SATS), 0, "the rival's profit in sats");
}

#[test]
fn a_limit_order_between_two_runes_takes_the_orders_that_a_swap_would() {
    let (mut world, [maker, seller, _]) = traders();
    place(&mut world, maker, coin(BTC, 100_000), coin(GOLD, 1_000));
    place(&mut world, maker, coin(SILVER, 10_000), coin(BTC, 200_000));
    let quote: InstantQuote = world.ledger().query("quote", sell(1_000, GOLD, SILVER)).unwrap();
    assert_eq!(quote.output.value, 5_000);

    let entry = place(&mut world, seller, coin(GOLD, 1_000), coin(SILVER, 4_000));
    assert_eq!(entry.change(&seller.to_string(), SILVER).1, 5_000, "it rests for 4,000");
}

#[test]
fn a_partner_takes_no_commission_of_input_that_was_not_traded() {
    let (mut world, [maker, buyer, partner]) = traders();
    place(&mut world, maker, coin(GOLD, 10), coin(BTC, 1_000));
    place(&mut world, maker, coin(GOLD, 1), coin(BTC, SATS));
    let mut swap = sell(10_000_000, BTC, GOLD);
    swap.referral = Some(Commission { address: partner.to_string(), bps: 30 });
    world.run(buyer, swap).ok();
    let taken = world.held(partner, BTC) - SATS;
    assert!(taken <= 3, "{taken} sats of commission on a trade of 1,000");
}
