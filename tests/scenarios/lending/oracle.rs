use std::time::Duration;

use runeway_sandbox::{Fault, Reject, RejectCode};

use super::*;

fn twap(pool: &str) -> PriceSource {
    PriceSource::Twap {
        amm: AMM,
        pool_address: pool.to_owned(),
        window_blocks: None,
        max_debt_share_bps: None,
    }
}

/// With the defaults, on a pool of 1 BTC and 1,000,000 GOLD that is a window old.
fn on_a_pool() -> (Bank, String) {
    let mut world = World::default();
    let (pool, lender) = (world.btc_pool(GOLD), world.user());
    world.mine(35).unwrap();
    (Bank { market: world.market_with(&lender, market_request(twap(&pool))), world, lender }, pool)
}

/// For new risk and for liquidation.
fn prices(bank: &mut Bank) -> [f64; 2] {
    let price = bank.view().price.unwrap();
    [price.for_new_risk, price.for_liquidation].map(|text| text.parse().unwrap())
}

fn spot(bank: &mut Bank, pool: &str) -> f64 {
    let reserves = bank.world.reserves(pool);
    reserves[0] as f64 / reserves[1] as f64
}

#[track_caller]
fn assert_near(got: [f64; 2], expected: [f64; 2]) {
    assert!((0..2).all(|index| (got[index] / expected[index] - 1.0).abs() < 1e-9), "{got:?} {expected:?}");
}

#[test]
fn new_risk_takes_the_lower_of_average_and_last_and_liquidation_the_average() {
    for (input, is_rise) in [(coin(BTC, 10_000_000), true), (coin(GOLD, 100_000), false)] {
        let (mut bank, pool) = on_a_pool();
        bank.world.swap(input, &[&pool]);
        assert_near(prices(&mut bank), [100.0; 2]);
        bank.mine(9);
        let last = spot(&mut bank, &pool);
        let average = (27.0 * 100.0 + 9.0 * last) / 36.0;
        assert_near(prices(&mut bank), [if is_rise { average } else { last }, average]);
    }
}

#[test]
fn a_fall_in_the_pool_leads_to_a_liquidation_whose_quote_survives_a_block() {
    let (mut bank, pool) = on_a_pool();
    let (borrower, keeper) = (bank.borrower(4_900_000, 100_000), bank.world.user());
    bank.world.swap(coin(GOLD, 200_000), &[&pool]);
    bank.mine(1);
    assert_eq!(bank.liquidate(&keeper, &borrower, None), Err(LendingError::Healthy));
    bank.mine(35);
    let offer = bank.liquidate(&keeper, &borrower, None).unwrap();
    bank.world.swap(coin(BTC, 4_000_000), &[&pool]);
    bank.mine(1);
    bank.accept(&keeper, &offer);
    assert_eq!((bank.position(&borrower).debt, bank.view().written_off), (0, 0));
}

#[test]
fn a_pump_unconfirmed_and_then_held_for_a_block_leaves_the_borrower_with_a_loss() {
    for pump in [20_000_000, 100_000_000, 300_000_000, 900_000_000] {
        for is_held in [false, true] {
            let (mut bank, pool) = on_a_pool();
            let [trader, borrower] = [(); 2].map(|()| bank.world.user());
            let worth = |bank: &mut Bank| -> u128 {
                let held = [&trader, &borrower].map(|user| bank.world.holdings(user));
                held.iter().map(|coins| coins.sats() + 100 * coins.get(GOLD)).sum()
            };
            let before = worth(&mut bank);
            let purchase = bank.world.trade(&trader, coin(BTC, pump), &[&pool]);
            bank.world.send(&trader, purchase).unwrap();
            if is_held {
                bank.mine(1);
            }
            assert!(matches!(
                bank.borrow(&borrower, 20_000_001, None),
                Err(LendingError::DebtCapReached { .. })
            ));
            let limit = (prices(&mut bank)[0] * 0.5).ceil() as u128;
            let least = bank.borrow(&borrower, 19_990_000, Some(19_990_000 / limit - 1));
            assert!(matches!(least, Err(LendingError::Undercollateralized { .. })));
            let loan = bank.act(&borrower, |bank, user| bank.borrow(user, 19_990_000, None));
            assert!(100 * loan.input_coins[0].value > 19_990_000 * 129 / 100, "{pump}: {loan:?}");

            bank.mine(1);
            let bought = bank.world.holdings(&trader).get(GOLD) - 1_000_000_000;
            let sale = bank.world.trade(&trader, coin(GOLD, bought), &[&pool]);
            bank.world.send(&trader, sale).unwrap();
            assert!(worth(&mut bank) < before, "{pump} {is_held}");
        }
    }
}

#[test]
fn a_dump_held_for_a_block_does_not_reach_a_loan_at_the_borrowing_limit() {
    let (mut bank, pool) = on_a_pool();
    let (borrower, keeper) = (bank.borrower(4_990_000, 100_000), bank.world.user());
    bank.world.swap(coin(GOLD, 9_000_000), &[&pool]);
    bank.mine(1);
    assert_eq!(bank.liquidate(&keeper, &borrower, None), Err(LendingError::Healthy));
}

#[test]
fn debt_is_capped_by_the_least_btc_that_the_pool_held_in_the_window() {
    let (mut bank, pool) = on_a_pool();
    assert_eq!(bank.view().debt_cap, 20_000_000);
    let provider = bank.world.user();
    let offer =
        bank.world.pre_add_liquidity(&pool, &[coin(BTC, 100_000_000), coin(GOLD, 1_000_000)]).unwrap().offer;
    bank.world.accept(&provider, runeway_client::AMM_ID, &offer).unwrap();
    bank.mine(35);
    assert_eq!(bank.view().debt_cap, 20_000_000);
    bank.mine(1);
    assert_eq!(bank.view().debt_cap, 40_000_000);
}

#[test]
fn a_stale_price_stops_new_risk_and_liquidation_and_nothing_else() {
    let (mut bank, _) = on_a_pool();
    let (borrower, saver) = (bank.borrower(500_000, 50_000), bank.world.user());
    bank.act(&saver, |bank, user| bank.pledge(user, 20));
    bank.world.sandbox().stop(AMM).unwrap();
    bank.mine(5);
    let offer = bank.borrow(&borrower, 100_000, None).unwrap();
    bank.mine(1);
    assert_eq!(bank.borrow(&borrower, 100_000, None), Err(LendingError::StalePrice));
    bank.accept(&borrower, &offer);
    bank.mine(1);

    let view = bank.view();
    assert!(
        view.price.is_some_and(|price| price.is_stale && price.age_blocks == 7) && view.price_error.is_some()
    );
    let stopped = [
        bank.borrow(&borrower, 100_000, Some(50_000)),
        bank.release(&borrower, Some(1)),
        bank.repay(&borrower, Some(100_000), Some(1)),
        bank.liquidate(&saver, &borrower, None),
    ];
    assert_eq!(stopped, [(); 4].map(|()| Err(LendingError::StalePrice)));
    bank.deposit(&saver, 1_000).unwrap();
    bank.withdraw(&bank.lender.clone(), Some(1_000)).unwrap();
    bank.pledge(&borrower, 20).unwrap();
    bank.act(&saver, |bank, user| bank.release(user, None));
    bank.act(&borrower, |bank, user| bank.repay(user, None, None));

    bank.world.sandbox().start(AMM).unwrap();
    bank.mine(1);
    bank.borrow(&borrower, 100_000, None).unwrap();
}

#[test]
fn a_price_goes_stale_when_blocks_stop_arriving() {
    let (mut bank, _) = on_a_pool();
    bank.world.pass(Duration::from_secs(10_801));
    bank.world.upgrade(LENDING, "lending", bank.world.exchange_init()).unwrap();
    bank.world.pass(Duration::ZERO);
    assert_eq!(bank.borrow(&bank.lender.clone(), 100_000, None), Err(LendingError::StalePrice));
}

#[test]
fn a_failed_fetch_is_tried_again_and_a_slow_one_delays_no_transaction() {
    let (mut bank, _) = on_a_pool();
    let age = |bank: &mut Bank| bank.view().price.unwrap().age_blocks;
    let busy = Fault::Reject(Reject::new(RejectCode::SysTransient, "busy"));
    bank.world.sandbox().inject(AMM, "get_twap", busy);
    bank.mine(1);
    assert_eq!(age(&mut bank), 1);
    bank.world.pass(Duration::from_secs(30));
    assert_eq!((age(&mut bank), bank.view().price_error), (0, None));

    let slow = bank.world.sandbox().inject(AMM, "get_twap", Fault::HoldReply);
    bank.mine(1);
    bank.borrower(500_000, 50_000);
    assert_eq!(age(&mut bank), 2);
    bank.world.sandbox().release(slow);
    bank.world.pass(Duration::ZERO);
    assert_eq!(age(&mut bank), 0);
}

#[test]
fn a_source_must_be_a_funded_pool_of_the_pair_and_lends_only_after_a_whole_window() {
    let mut world = World::default();
    let (silver, empty) =
        (world.btc_pool(SILVER), world.create_pool_of_type((BTC, GOLD), "stableswap").unwrap());
    for source in [twap(&silver), twap(&empty), twap("nowhere"), PriceSource::Tutorial] {
        let created: Result<Market, _> = world.tell(LENDING, "create_market", market_request(source));
        assert!(matches!(created, Err(LendingError::InvalidPriceSource(_))), "{created:?}");
    }
    let (pool, lender) = (world.btc_pool(GOLD), world.user());
    let market = world.market_with(&lender, market_request(twap(&pool)));
    assert_eq!(world.loan_offer(&market, &lender, 100_000, None), Err(LendingError::StalePrice));
    world.mine(34).unwrap();
    world.loan_offer(&market, &lender, 100_000, None).unwrap();
}
