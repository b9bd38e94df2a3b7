//! The ledger's pools: liquidity, routes, guards, partners and recipients.

use runeway_api::amm::{Guards, STABLESWAP};
use runeway_api::router::{Commission, Portion, Recipient};
use runeway_api::vouchers::*;
use runeway_tests::*;

use super::{buy, pay, sell, uniswap_out};

const RICH: [runeway_api::CoinBalance; 3] = {
    use runeway_api::CoinBalance as Coin;
    [
        Coin { id: BTC, value: 900_000_000 },
        Coin { id: GOLD, value: 900_000_000 },
        Coin { id: SILVER, value: 900_000_000 },
    ]
};

#[test]
fn a_swap_pays_what_uniswaps_formula_gives_in_either_direction_of_asking() {
    let mut world = VoucherWorld::default();
    let trader = world.holder(&RICH);
    let pool = world.instant_pool(trader, [coin(GOLD, 1_000_000), coin(BTC, 100_000_000)]);
    let quote: InstantQuote = world.ledger().query("quote", buy(5_000, GOLD, BTC)).unwrap();
    assert_eq!(quote.input.value, 100_000_000 * 5_000 * 1_000 / (995_000 * 997) + 1);

    let mut along = sell(1_000_000, BTC, GOLD);
    along.path = Some(vec![pool]);
    let quotes = [&along, &sell(1_000_000, BTC, GOLD)]
        .map(|swap| world.ledger().query::<InstantQuote>("quote", swap).unwrap());
    let bought = uniswap_out(1_000_000, 100_000_000, 1_000_000);
    for quote in quotes {
        assert_eq!((quote.output.value, quote.fees[0].coin), (bought, coin(BTC, 3_000)));
        assert!((95..=100).contains(&quote.price_impact_bps), "{quote:?}");
    }
    let entry = world.run(trader, along).unwrap();
    assert_eq!([BTC, GOLD].map(|id| entry.change(&trader.to_string(), id)), [(1_000_002, 0), (0, bought)]);
}

#[test]
fn a_large_swap_splits_across_pools_and_coins_and_survives_an_upgrade() {
    let mut world = VoucherWorld::default();
    let (trader, canister) = (world.holder(&RICH), world.canister);
    world.instant_pool(trader, [coin(BTC, 10_000_000), coin(GOLD, 10_000_000)]);
    world.instant_pool(trader, [coin(BTC, 10_000_000), coin(SILVER, 10_000_000)]);
    world.instant_pool(trader, [coin(GOLD, 10_000_000), coin(SILVER, 10_000_000)]);
    let init = world.exchange_init();
    world.upgrade(canister, "vouchers", init).unwrap();

    let out = |amount| uniswap_out(amount, 10_000_000, 10_000_000);
    let best = (0..=1_000).map(|part| out(part * 3_000) + out(out(3_000_000 - part * 3_000))).max().unwrap();
    let entry = world.run(trader, sell(3_000_000, BTC, GOLD)).unwrap();
    assert!(entry.change(&trader.to_string(), GOLD).1.abs_diff(best) <= 3, "{best} {entry:?}");
    assert_eq!(entry.change(&trader.to_string(), SILVER), (0, 0));
    let entry = world.run(trader, buy(2_000_000, BTC, GOLD)).unwrap();
    assert_eq!(entry.change(&trader.to_string(), BTC), (0, 1_999_998));
}

#[test]
fn guards_refuse_and_partners_and_recipients_get_their_parts() {
    let mut world = VoucherWorld::default();
    let (trader, partner, friend) = (world.holder(&RICH), world.stranger(), world.user());
    world.instant_pool(trader, [coin(BTC, 100_000_000), coin(GOLD, 1_000_000)]);
    let mut swap = sell(1_000_000, BTC, GOLD);
    swap.affiliates = Some(vec![Commission { address: partner.to_string(), bps: 20 }]);
    swap.recipients = Some(vec![Recipient { address: friend.owner(), takes: Portion::Exactly(9_000) }]);
    let bought = uniswap_out(998_000, 100_000_000, 1_000_000);
    let none = Guards::default;
    for (guards, cause) in [
        (Guards { min_output: Some(bought + 1), ..none() }, "must be at least"),
        (Guards { max_input: Some(999_999), ..none() }, "may be at most 999999"),
        (Guards { max_spread_bps: Some(50), ..none() }, "spread"),
        (Guards { belief_price: Some("100".to_owned()), ..none() }, "spread"),
        (Guards { deadline: Some(1), ..none() }, "deadline"),
    ] {
        swap.guards = Some(guards);
        assert_error!(world.run(trader, swap.clone()), cause);
    }
    swap.guards = Some(Guards { min_output: Some(bought), ..none() });
    let mut greedy = swap.clone();
    greedy.referral = Some(Commission { address: partner.to_string(), bps: 11 });
    assert_eq!(world.run(trader, greedy), Err(VoucherError::CommissionTooHigh { bps: 31, max_bps: 30 }));

    let entry = world.run(trader, swap).unwrap();
    assert_eq!(
        [BTC, GOLD].map(|id| entry.change(&trader.to_string(), id)),
        [(1_000_004, 0), (0, bought - 9_000)]
    );
    assert_eq!([world.held(partner, BTC), world.held(friend.owner(), GOLD)], [2_000, 9_000]);
}

#[test]
fn a_bad_swap_says_what_is_wrong() {
    let mut world = VoucherWorld::default();
    let trader = world.holder(&RICH);
    let pool = world.instant_pool(trader, [coin(BTC, 100_000_000), coin(GOLD, 1_000_000)]);
    let along = |path: &[u32], mut swap: InstantSwap| {
        swap.path = Some(path.to_vec());
        swap
    };
    for (swap, cause) in [
        (sell(0, BTC, GOLD), "above zero"),
        (sell(5, BTC, BTC), "two different coins"),
        (sell(5, BTC, GOLD), "cannot trade this amount"),
        (sell(5_000, BTC, SILVER), "cannot trade this amount"),
        (sell(u128::MAX, BTC, GOLD), "this needs"),
        (buy(u128::MAX, GOLD, BTC), "cannot trade this amount"),
        (sell(900_000_000, BTC, GOLD), "this needs 900000000"),
        (along(&[], sell(5_000, BTC, GOLD)), "1 to 8 different pools"),
        (along(&[pool, pool], sell(5_000, BTC, BTC)), "1 to 8 different pools"),
        (along(&[9], sell(5_000, BTC, GOLD)), "there is no pool 9"),
        (along(&[pool], sell(5_000, BTC, SILVER)), "ends in"),
        (along(&[pool], sell(5_000, SILVER, GOLD)), "does not trade"),
    ] {
        assert_error!(world.run(trader, swap), cause);
    }
}

#[test]
fn shares_are_minted_in_ratio_can_be_sent_and_earn_the_fees() {
    let mut world = VoucherWorld::default();
    let (first, second, heir) = (world.holder(&RICH), world.holder(&RICH[..2]), world.stranger());
    let pool = world.instant_pool(first, [coin(BTC, 4_000_000), coin(GOLD, 10_000)]);
    let shares = format!("shares:{pool}");
    assert_eq!(world.held(first, &shares), 200_000 - 1_000);
    assert_error!(
        world.run(second, CreatePool { coins: (coin(GOLD, 9_000), coin(BTC, 9_000)), pool_type: None }),
        "exists already"
    );

    let addition =
        |min_shares| AddShares { pool, coins: (coin(GOLD, 5_000), coin(BTC, 9_000_000)), min_shares };
    assert_error!(world.run(second, addition(Some(100_001))), "would mint 100000 shares");
    let entry = world.run(second, addition(None)).unwrap();
    assert_eq!([BTC, GOLD].map(|id| entry.change(&second.to_string(), id).0), [2_000_002, 5_000]);
    world.run(second, pay(heir, &shares, 100_000)).unwrap();

    let bought = world.run(first, sell(3_000_000, BTC, GOLD)).unwrap().change(&first.to_string(), GOLD).1;
    let removal = |sats| RemoveShares { pool, shares: None, min_coins: Some(vec![coin(BTC, sats)]) };
    // The protocol keeps 33.33% of the fee of 9,000 sats.
    let sats = (9_000_000 - 2_999) / 3;
    assert_error!(world.run(heir, removal(sats + 1)), "must be at least");
    world.run(heir, removal(sats)).unwrap();
    assert_eq!([world.held(heir, BTC), world.held(heir, GOLD)], [sats - 2, (15_000 - bought) / 3]);
}

#[test]
fn a_pool_that_everybody_left_does_not_trade_and_opens_at_a_new_price() {
    let mut world = VoucherWorld::default();
    let provider = world.holder(&RICH);
    let pool = world.instant_pool(provider, [coin(BTC, 4_000_000), coin(GOLD, 10_000)]);
    world.run(provider, RemoveShares { pool, ..RemoveShares::default() }).unwrap();
    assert_error!(world.run(provider, sell(10_000, BTC, GOLD)), "cannot trade");
    world
        .run(provider, AddShares { pool, coins: (coin(BTC, 50_000), coin(GOLD, 50_000)), min_shares: None })
        .unwrap();
    assert_eq!(world.ledger().pools().unwrap()[0].reserves, (coin(BTC, 50_000), coin(GOLD, 50_000)));
}

#[test]
fn a_stableswap_trades_whole_coins_near_one_for_one_and_follows_its_types_fee() {
    let mut world = VoucherWorld::default();
    let (trader, canister) = (world.holder(&RICH), world.canister);
    let pool = CreatePool {
        coins: (coin(GOLD, 1_000_000), coin(SILVER, 100_000_000)),
        pool_type: Some(STABLESWAP.to_owned()),
    };
    world.run(trader, pool).unwrap();
    let bought = |world: &mut VoucherWorld| {
        world.ledger().query::<InstantQuote>("quote", sell(1_000, GOLD, SILVER)).unwrap().output.value
    };
    assert!((99_940..=99_950).contains(&bought(&mut world)));
    let mut dearer = world.ledger().pools().unwrap().remove(0).pool_type;
    dearer.fee_bps = 100;
    world.update::<()>(canister, "set_pool_type", dearer).unwrap();
    assert!((98_990..=99_000).contains(&bought(&mut world)));
}
