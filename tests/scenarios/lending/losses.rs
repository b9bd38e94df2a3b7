//! Two lenders have 1 BTC each. A loan of 50,000,000 sats has collateral that now sells for
//! 1,000,000 · 40 · 0.895 = 35,800,000, so each is to lose 7,100,000.

use super::*;

/// Returns the second lender and the borrower.
fn insolvent() -> (Bank, Signer, Signer) {
    let mut bank = Bank::new();
    let second = bank.world.user();
    bank.act(&second, |bank, user| bank.deposit(user, 100_000_000));
    let borrower = bank.borrower(50_000_000, 1_000_000);
    bank.set_price("40");
    (bank, second, borrower)
}

/// Give or take a few blocks of interest.
#[track_caller]
fn assert_about(sats: u128, expected: u128) {
    assert!(sats.abs_diff(expected) < 1_000, "{sats} {expected}");
}

#[test]
fn a_lender_who_leaves_before_the_write_off_bears_its_part() {
    let (mut bank, second, borrower) = insolvent();
    assert_about(bank.risk().expected_loss, 14_200_000);
    let offer = bank.act(&second, |bank, user| bank.withdraw(user, None));
    assert_about(offer.output_coins[0].value, 92_900_000);
    let keeper = bank.world.user();
    bank.act(&keeper, |bank, user| bank.liquidate(user, &borrower, None));
    assert_about(bank.position(&bank.lender.clone()).supply, 92_900_000);
}

#[test]
fn a_lender_cannot_step_around_it_within_one_transaction() {
    let (mut bank, sly, borrower) = insolvent();
    let liquidate = bank.liquidate(&sly, &borrower, None).unwrap();
    let mut sidestep = |sats| {
        let plain = Offer { action_params: String::new(), ..liquidate.clone() };
        let (all, none) = (vec![coin(BTC, sats)], Vec::new());
        let out = Offer {
            action: action::WITHDRAW.to_owned(),
            input_coins: none.clone(),
            output_coins: all.clone(),
            ..plain.clone()
        };
        let back =
            Offer { action: action::DEPOSIT.to_owned(), input_coins: all, output_coins: none, ..plain };
        let plan = bank.world.plan(&sly, &[&out, &liquidate, &back].map(|offer| (LENDING_ID, offer)));
        let unsigned = bank.world.compose(&sly, &plan).unwrap();
        bank.world.send(&sly, unsigned)
    };
    assert_error!(sidestep(100_000_000), "supply");
    sidestep(92_899_000).unwrap();
    for lender in [sly, bank.lender.clone()] {
        assert_about(bank.position(&lender).supply, 92_900_000);
    }
}

#[test]
fn a_lender_cannot_prop_up_its_own_loan_just_for_a_withdrawal() {
    let (mut bank, _, sly) = insolvent();
    bank.act(&sly, |bank, user| bank.deposit(user, 100_000_000));
    bank.mine(1);
    let fair = bank.withdraw(&sly, None).unwrap();
    let offer = |action: &str, input_coins, output_coins| Offer {
        action: action.to_owned(),
        input_coins,
        output_coins,
        ..fair.clone()
    };
    let offers = [
        offer(action::ADD_COLLATERAL, vec![coin(GOLD, 500_000)], vec![]),
        offer(action::WITHDRAW, vec![], vec![coin(BTC, 100_000_000)]),
        offer(action::REPAY, vec![coin(BTC, 1_000)], vec![coin(GOLD, 500_000)]),
    ];
    let plan = bank.world.plan(&sly, &offers.each_ref().map(|offer| (LENDING_ID, offer)));
    let unsigned = bank.world.compose(&sly, &plan).unwrap();
    assert_error!(bank.world.send(&sly, unsigned), "collateral");
}

#[test]
fn many_small_insolvent_loans_do_not_mark_down_a_sound_one() {
    let mut bank = Bank::new();
    bank.borrower(80_000_000, 8_000_000);
    (0..101).for_each(|_| _ = bank.borrower(100_000, 2_010));
    bank.set_price("40");
    // Each sells for 2,010 · 40 · 0.895 = 71,958 sats, and owes up to 110 sats of interest.
    assert!((28_042..28_152).contains(&(bank.risk().expected_loss / 101)));
}

#[test]
fn a_crash_counts_for_withdrawals_from_the_block_in_which_its_price_is_settled() {
    let (mut bank, pool, _) = Bank::on_a_pool();
    bank.borrower(4_990_000, 100_000);
    bank.world.swap(coin(GOLD, 600_000), &[&pool]);
    bank.mine_singly(17);
    assert_eq!(bank.risk().expected_loss, 0);
    bank.mine_singly(2);
    let proceeds = 100_000.0 * bank.spot(&pool) * 0.895;
    assert_about(bank.risk().expected_loss, 4_990_000 - proceeds as u128);
}
