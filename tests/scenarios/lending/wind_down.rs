//! Tests the wind-down: the sale of a market's loans after a long time without a price.

use runeway_api::admin::SetPausedRequest;

use super::*;

/// The market has had no price for its first block, with a loan of 4,000,000 sats out.
fn abandoned() -> (Bank, Signer) {
    let (mut bank, pool, provider) = Bank::on_a_pool();
    let borrower = bank.borrower(4_000_000, 100_000);
    bank.world.assert_leaves(&pool, &provider);
    bank.mine(2);
    (bank, borrower)
}

fn pause(bank: &mut Bank, exchange: candid::Principal, paused: bool) {
    bank.world.update::<()>(exchange, "set_paused", SetPausedRequest { pool_address: None, paused }).unwrap();
}

fn wait(bank: &mut Bank, blocks: u32) {
    (0..blocks).step_by(500).for_each(|mined| bank.mine((blocks - mined).min(500)));
}

#[test]
fn after_eight_days_without_a_price_loans_are_sold_ever_cheaper_and_everybody_leaves() {
    let (mut bank, borrower) = abandoned();
    let (keeper, lender) = (bank.world.user(), bank.lender.clone());
    let in_doubt = bank.risk().blocks_in_doubt;
    wait(&mut bank, 1_152 - in_doubt);
    assert_eq!(bank.liquidate(&keeper, &borrower, None), Err(LendingError::StalePrice));
    bank.mine(1);
    assert!(bank.world.alarms(LENDING).contains(&"winding_down".to_owned()));
    assert_eq!(bank.liquidatable(), [borrower.owner()]);
    assert_near([bank.sale_price()], [100.0 * (1.0 - 0.5 / 1_440.0)]);
    wait(&mut bank, 1_439);
    assert_near([bank.sale_price()], [50.0]);

    bank.act(&keeper, |bank, user| bank.liquidate(user, &borrower, None));
    let rest = bank.act(&borrower, |bank, user| bank.release(user, None));
    // The debt and 0.07% of interest buy some 80,000 units at 50 sats.
    assert!((19_000..21_000).contains(&rest.output_coins[0].value), "{rest:?}");
    let withdrawal = bank.act(&lender, |bank, user| bank.withdraw(user, None));
    assert!(withdrawal.output_coins[0].value > 100_000_000);
}

#[test]
fn blocks_of_a_pause_do_not_count() {
    let (mut bank, _) = abandoned();
    let before = bank.risk().blocks_in_doubt;
    for (paused, counted) in [(true, 0), (false, 10)] {
        pause(&mut bank, LENDING, paused);
        bank.mine(10);
        assert_eq!(bank.risk().blocks_in_doubt, before + counted);
    }
}

#[test]
fn a_price_that_comes_back_ends_the_sale_and_later_allows_loans_again() {
    let (mut bank, ..) = Bank::on_a_pool();
    let (borrower, keeper) = (bank.borrower(4_000_000, 100_000), bank.world.user());
    pause(&mut bank, AMM, true);
    wait(&mut bank, 1_200);
    bank.liquidate(&keeper, &borrower, None).unwrap();

    pause(&mut bank, AMM, false);
    bank.mine(1);
    assert_eq!(bank.liquidate(&keeper, &borrower, None), Err(LendingError::Healthy));
    assert!(matches!(bank.borrow(&keeper, 100_000, None), Err(LendingError::DebtCapReached { .. })));
    bank.mine_singly(3);
    bank.act(&keeper, |bank, user| bank.borrow(user, 100_000, None));
}
