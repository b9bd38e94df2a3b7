//! GOLD is truly worth 100 sats throughout. `scripts/simulate --economy` searches for more.

use runeway_api::orchestrator::MAX_TRADE_QUEUE_LENGTH;
use runeway_client::AMM_ID;

use super::*;

/// A trade, and after it the sale of all that it bought. Returns the first.
fn there_and_back(bank: &mut Bank, pool: &str, input: runeway_api::CoinBalance) -> Txid {
    let (side, other) = if input.id == BTC { (1, GOLD) } else { (0, BTC) };
    let before = bank.world.reserves(pool)[side];
    let push = bank.world.swap(input, &[pool]);
    let bought = before - bank.world.reserves(pool)[side];
    bank.world.swap(coin(other, bought), &[pool]);
    push
}

#[test]
fn a_pool_that_its_provider_left_sells_no_collateral() {
    let (mut bank, pool, provider) = Bank::on_a_pool();
    let (victim, stranger) = (bank.borrower(4_000_000, 400_000), bank.world.user());
    bank.world.assert_leaves(&pool, &provider);
    bank.mine(1);
    let refill = bank.world.addition(&pool, [coin(BTC, 20_000), coin(GOLD, 300_000)], None).unwrap();
    bank.world.accept(&stranger, AMM_ID, &refill).unwrap();
    bank.world.swap(coin(GOLD, 2_000_000), &[&pool]);
    for blocks in [36, 972] {
        bank.mine(blocks);
        assert_eq!(bank.liquidate(&stranger, &victim, None), Err(LendingError::StalePrice));
    }
    // The debt is a twentieth of 80,000,000 sats, and the pool must keep 60% of that.
    assert!((48_000_000..48_100_000).contains(&bank.risk().needed_depth.unwrap()));
    bank.act(&victim, |bank, user| bank.repay(user, None, None));
    assert_eq!(bank.position(&victim).collateral, 0);
}

#[test]
fn a_pump_that_is_held_for_a_week_backs_no_loan_beyond_its_collateral() {
    for is_reversal_queued in [false, true] {
        let (mut bank, pool, _) = Bank::on_a_pool();
        let (input, user) = (coin(BTC, 400_000_000), bank.world.user());
        let pump = match is_reversal_queued {
            true => there_and_back(&mut bank, &pool, input),
            false => bank.world.swap(input, &[&pool]),
        };
        bank.mine_only(&[pump], 1_008);
        assert_eq!(bank.view().debt_cap, 5_000_000);
        let loan = bank.act(&user, |bank, user| bank.borrow(user, 4_990_000, None));
        assert!(100 * loan.input_coins[0].value > 4_990_000 * 13 / 10, "{loan:?}");
    }
}

/// Returns a loan at the borrowing limit, after a block with a dump that halves the price.
fn dumped(queues_reversal: bool) -> (Bank, String, Signer) {
    let (mut bank, pool, _) = Bank::on_a_pool();
    let (victim, input) = (bank.borrower(4_990_000, 100_000), coin(GOLD, 400_000));
    let dump = match queues_reversal {
        true => there_and_back(&mut bank, &pool, input),
        false => bank.world.swap(input, &[&pool]),
    };
    bank.mine_only(&[dump], 1);
    (bank, pool, victim)
}

#[track_caller]
fn assert_unharmed(bank: &mut Bank, victim: &Signer) {
    let keeper = bank.world.user();
    assert_eq!(bank.liquidate(&keeper, victim, None), Err(LendingError::Healthy));
    assert!(bank.sale_price() > 89.0 && bank.risk().expected_loss == 0);
}

#[test]
fn a_dump_with_its_reversal_queued_liquidates_nobody_even_if_another_hides_it() {
    let (mut bank, pool, victim) = dumped(true);
    bank.mine_only(&[], 50);
    assert_unharmed(&mut bank, &victim);
    bank.world.swap(coin(GOLD, 400_000), &[&pool]);
    bank.mine_only(&[], 50);
    assert_unharmed(&mut bank, &victim);
}

#[test]
fn a_dump_counts_only_in_blocks_in_which_others_could_trade() {
    // The pool cannot tell a single trade that lingers from one that is pinned.
    for pending in [1, MAX_TRADE_QUEUE_LENGTH] {
        let (mut bank, pool, victim) = dumped(false);
        (0..pending).for_each(|_| _ = bank.world.swap(coin(BTC, 10_000), &[&pool]));
        bank.mine_only(&[], 100);
        assert_unharmed(&mut bank, &victim);
        bank.mine_singly(16);
        assert_unharmed(&mut bank, &victim);
        bank.mine_singly(2);
        assert_eq!(bank.liquidatable(), [victim.owner()]);
    }
}

#[test]
fn a_busy_pool_is_believed_although_it_always_has_a_trade_pending() {
    let (mut bank, pool, borrower) = dumped(false);
    let mut next = bank.world.swap(coin(BTC, 10_000), &[&pool]);
    for _ in 0..17 {
        let mined = std::mem::replace(&mut next, bank.world.swap(coin(BTC, 10_000), &[&pool]));
        bank.mine_only(&[mined], 1);
    }
    assert_eq!(bank.liquidatable(), [borrower.owner()]);
}

#[test]
fn a_dump_that_is_queued_for_over_eight_days_calls_in_only_loans_that_it_makes_unsound() {
    let (mut bank, pool, _) = Bank::on_a_pool();
    let [risky, sound] = [41_000, 400_000].map(|collateral| bank.borrower(2_000_000, collateral));
    let dump = there_and_back(&mut bank, &pool, coin(GOLD, 400_000));
    bank.mine_only(&[dump], 1_200);
    assert_eq!(bank.liquidatable(), [risky.owner()]);
    assert!(bank.sale_price() > 98.0);
    assert_eq!(bank.liquidate(&risky, &sound, None), Err(LendingError::Healthy));
}

#[test]
fn after_a_true_rise_a_sale_starts_from_the_new_price() {
    let (mut bank, pool, _) = Bank::on_a_pool();
    bank.world.swap(coin(BTC, 73_400_000), &[&pool]);
    bank.mine_singly(150);
    bank.world.swap(coin(GOLD, 360_000), &[&pool]);
    bank.mine_singly(18);
    assert!(bank.sale_price() > 300.0 * 0.88);
}

#[test]
fn one_block_at_a_high_price_shields_a_bad_loan_for_that_block_only() {
    let (mut bank, pool, _) = Bank::on_a_pool();
    let (borrower, keeper) = (bank.borrower(4_990_000, 100_000), bank.world.user());
    bank.world.swap(coin(GOLD, 200_000), &[&pool]);
    bank.mine_singly(36);
    let pump = there_and_back(&mut bank, &pool, coin(BTC, 120_000_000));
    bank.mine_only(&[pump], 1);
    assert_eq!(bank.liquidate(&keeper, &borrower, None), Err(LendingError::Healthy));
    bank.mine(1);
    bank.act(&keeper, |bank, user| bank.liquidate(user, &borrower, None));
}

#[test]
fn a_crash_that_is_still_pending_stops_a_loan_at_the_old_price() {
    let (mut bank, pool, _) = Bank::on_a_pool();
    let user = bank.world.user();
    let early = bank.borrow(&user, 4_990_000, Some(100_000)).unwrap();
    bank.world.swap(coin(GOLD, 1_000_000), &[&pool]);
    let crashed = bank.spot(&pool);
    // Nor does it help to buy the price back up in a trade that may never be mined.
    bank.world.swap(coin(BTC, 50_000_000), &[&pool]);
    assert_error!(bank.world.accept(&user, LENDING_ID, &early), "collateral");
    assert_near(bank.prices(), [crashed / 0.9, 100.0]);
}

#[test]
fn a_block_that_was_never_announced_does_not_prolong_a_dump() {
    let (mut bank, pool, _) = Bank::on_a_pool();
    let (victim, keeper) = (bank.borrower(4_990_000, 100_000), bank.world.user());
    let dump = there_and_back(&mut bank, &pool, coin(GOLD, 400_000));
    bank.mine_only(&[dump], 1);
    bank.world.mine_silently(1);
    for _ in 0..40 {
        bank.mine(1);
        assert_eq!(bank.liquidate(&keeper, &victim, None), Err(LendingError::Healthy));
    }
}
