//! How a market follows its pool, and when it has no price.

use std::time::Duration;

use runeway_api::admin::SetPausedRequest;
use runeway_sandbox::{Fault, Reject, RejectCode};

use super::*;

/// The part of its price at which collateral is sold: 1 − 0.3 · (1 − 0.65).
const DISCOUNTED: f64 = 0.895;

#[test]
fn a_rise_protects_loans_at_once_and_backs_new_ones_only_slowly() {
    let (mut bank, pool, _) = Bank::on_a_pool();
    bank.world.swap(coin(BTC, 10_000_000), &[&pool]);
    assert_near(bank.prices(), [100.0; 2]);
    let last = bank.spot(&pool);
    bank.mine_singly(18);
    assert_near(bank.prices(), [100.0, last]);
    bank.mine_singly(5);
    assert_near(bank.prices(), [100.0 * 1.01_f64.powi(5), last]);
    bank.mine_singly(20);
    assert_near(bank.prices(), [last; 2]);
}

#[test]
fn a_fall_limits_new_loans_at_once_and_lowers_the_sale_price_by_a_hundredth_a_block() {
    let (mut bank, pool, _) = Bank::on_a_pool();
    bank.world.swap(coin(GOLD, 100_000), &[&pool]);
    let last = bank.spot(&pool);
    bank.mine_singly(17);
    assert_near(bank.prices(), [last, 100.0]);
    assert_near([bank.sale_price()], [100.0 * DISCOUNTED]);
    bank.mine_singly(5);
    assert_near(bank.prices(), [last; 2]);
    assert_near([bank.sale_price()], [100.0 * 0.99_f64.powi(5) * DISCOUNTED]);
    bank.mine_singly(20);
    assert_near([bank.sale_price()], [last * DISCOUNTED]);
}

#[test]
fn a_fall_in_the_pool_leads_to_a_liquidation_whose_quote_survives_a_block() {
    let (mut bank, pool, _) = Bank::on_a_pool();
    let (borrower, keeper) = (bank.borrower(4_900_000, 100_000), bank.world.user());
    bank.world.swap(coin(GOLD, 200_000), &[&pool]);
    bank.mine(1);
    assert_eq!(bank.liquidate(&keeper, &borrower, None), Err(LendingError::Healthy));
    bank.mine_singly(60);
    let offer = bank.liquidate(&keeper, &borrower, None).unwrap();
    bank.world.swap(coin(BTC, 2_000_000), &[&pool]);
    bank.mine(1);
    bank.accept(&keeper, &offer);
    assert_eq!((bank.position(&borrower).debt, bank.view().written_off), (0, 0));
}

#[test]
fn a_pool_that_is_paused_or_deregistered_gives_no_price() {
    for is_deregistered in [false, true] {
        let (mut bank, pool, _) = Bank::on_a_pool();
        let user = bank.world.user();
        let offer = bank.borrow(&user, 1_000_000, None).unwrap();
        match is_deregistered {
            true => bank.world.update::<()>(AMM, "deregister_pool", PoolRequest { pool_address: pool }),
            false => bank.world.update(
                AMM,
                "set_paused",
                SetPausedRequest { pool_address: Some(pool), paused: true },
            ),
        }
        .unwrap();
        assert_error!(bank.world.accept(&user, LENDING_ID, &offer), "price");
        bank.mine(1);
        assert_eq!(bank.borrow(&user, 1_000_000, None), Err(LendingError::StalePrice));
        assert_eq!(bank.view().price_error.unwrap(), "the pool is paused or deregistered");
    }
}

#[test]
fn a_fall_and_a_withdrawal_together_can_leave_a_pool_too_thin_for_a_price() {
    let (mut bank, pool, provider) = Bank::on_a_pool();
    let (borrower, keeper) = (bank.borrower(4_990_000, 100_000), bank.world.user());
    bank.world.swap(coin(GOLD, 240_000), &[&pool]);
    bank.mine(1);
    assert_eq!(bank.view().price_error, None);
    let offer = bank.world.withdrawal(&pool, &provider, Some(2_700_000)).unwrap();
    bank.world.accept(&provider, runeway_client::AMM_ID, &offer).unwrap();
    bank.mine(200);
    assert_eq!(bank.liquidate(&keeper, &borrower, None), Err(LendingError::StalePrice));
    assert!(bank.view().price_error.unwrap().contains("the debts that rest on it need 59"));
}

#[test]
fn a_stale_price_stops_new_risk_and_liquidation_and_nothing_else() {
    let (mut bank, ..) = Bank::on_a_pool();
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
    let (mut bank, ..) = Bank::on_a_pool();
    bank.world.pass(Duration::from_secs(10_801));
    bank.world.upgrade(LENDING, "lending", bank.world.exchange_init()).unwrap();
    bank.world.pass(Duration::ZERO);
    assert_eq!(bank.borrow(&bank.lender.clone(), 100_000, None), Err(LendingError::StalePrice));
}

#[test]
fn a_failed_fetch_is_tried_again_and_a_slow_one_delays_no_other() {
    let (mut bank, ..) = Bank::on_a_pool();
    let age = |bank: &mut Bank| bank.view().price.unwrap().age_blocks;
    let busy = Fault::Reject(Reject::new(RejectCode::SysTransient, "busy"));
    bank.world.sandbox().inject(AMM, "get_price_reports", busy);
    bank.mine(1);
    assert_eq!(age(&mut bank), 1);
    bank.world.pass(Duration::from_secs(30));
    assert_eq!((age(&mut bank), bank.view().price_error), (0, None));

    let slow = bank.world.sandbox().inject(AMM, "get_price_reports", Fault::HoldReply);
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
