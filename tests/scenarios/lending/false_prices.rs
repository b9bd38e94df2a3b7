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
        bank.mine_only(pump, 1_008);
        assert_eq!(bank.view().debt_cap, 5_000_000);
        let loan = bank.act(&user, |bank, user| bank.borrow(user, 4_990_000, None));
        assert!(100 * loan.input_coins[0].value > 4_990_000 * 13 / 10, "{loan:?}");
    }
}

#[test]
fn a_dump_with_its_reversal_queued_liquidates_nobody_even_if_a_full_queue_hides_it() {
    for is_hidden in [false, true] {
        let (mut bank, pool, _) = Bank::on_a_pool();
        let (victim, keeper) = (bank.borrower(4_990_000, 100_000), bank.world.user());
        let dump = there_and_back(&mut bank, &pool, coin(GOLD, 400_000));
        bank.mine_only(dump, 1);
        if is_hidden {
            bank.world.swap(coin(GOLD, 400_000), &[&pool]);
            (2..MAX_TRADE_QUEUE_LENGTH).for_each(|_| _ = bank.world.swap(coin(BTC, 10_000), &[&pool]));
        }
        let request = MineRequest { blocks: 1, only: Some(Vec::new()), silent: None };
        for _ in 0..100 {
            bank.world.update::<Mined>(ORCHESTRATOR, "mine", &request).unwrap();
        }
        assert_eq!(bank.liquidate(&keeper, &victim, None), Err(LendingError::Healthy));
        assert!(bank.sale_price() > 89.0);
    }
}

#[test]
fn one_block_at_a_high_price_shields_a_bad_loan_for_that_block_only() {
    let (mut bank, pool, _) = Bank::on_a_pool();
    let (borrower, keeper) = (bank.borrower(4_990_000, 100_000), bank.world.user());
    bank.world.swap(coin(GOLD, 200_000), &[&pool]);
    bank.mine_singly(36);
    let pump = there_and_back(&mut bank, &pool, coin(BTC, 120_000_000));
    bank.mine_only(pump, 1);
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
    bank.mine_only(dump, 1);
    bank.world.mine_silently(1);
    for _ in 0..40 {
        bank.mine(1);
        assert_eq!(bank.liquidate(&keeper, &victim, None), Err(LendingError::Healthy));
    }
}
