//! Tests borrowing and repaying, and the limits on a loan.

use super::*;

#[test]
fn a_loan_from_deposit_to_withdrawal_leaves_only_dust() {
    let mut bank = Bank::new();
    let (borrower, lender) = (bank.world.user(), bank.lender.clone());
    let offer = bank.act(&borrower, |bank, user| bank.borrow(user, 500_000, None));
    assert_eq!(offer.input_coins, [coin(GOLD, 10_000)]);
    let position = bank.position(&borrower);
    assert_eq!(
        (position.debt, position.borrowable, position.health.unwrap()),
        (500_000, 0, "1.3".to_owned())
    );
    // 500,000 / 65% = 769,230.8, over 10,000 units.
    assert_eq!(position.liquidation_price.unwrap(), "76.9231");
    assert_eq!(bank.withdraw(&lender, None), Err(LendingError::InsufficientCash { available: 99_500_000 }));

    for (sats, collateral) in [(Some(200_000), Some(3_900)), (None, None)] {
        bank.mine(1);
        bank.act(&borrower, |bank, user| bank.repay(user, sats, collateral));
    }
    bank.act(&lender, |bank, user| bank.withdraw(user, None));

    assert_eq!(bank.position(&lender), LendingPosition::default());
    assert_eq!(bank.world.holdings(&borrower).get(GOLD), 1_000_000_000);
    let view = bank.view();
    assert!(view.cash <= 3 && (view.total_debt, view.total_collateral) == (0, 0), "{view:?}");
}

#[test]
fn no_action_leaves_a_loan_beyond_its_collateral() {
    let mut bank = Bank::new();
    let user = bank.world.user();
    let short = bank.borrow(&user, 500_001, Some(10_000));
    assert_eq!(short, Err(LendingError::Undercollateralized { debt: 500_001, limit: 500_000 }));
    let mut offer = bank.borrow(&user, 500_000, None).unwrap();
    offer.input_coins[0].value -= 1;
    assert_error!(bank.world.accept(&user, LENDING_ID, &offer), "the collateral allows 499950");

    bank.act(&user, |bank, user| bank.borrow(user, 500_000, Some(12_000)));
    let greedy = bank.repay(&user, Some(100_000), Some(4_001));
    assert_eq!(greedy, Err(LendingError::Undercollateralized { debt: 400_000, limit: 399_950 }));
    assert!(matches!(bank.release(&user, Some(2_001)), Err(LendingError::Undercollateralized { .. })));
    assert_eq!(
        bank.release(&user, Some(12_001)),
        Err(LendingError::InsufficientCollateral { available: 12_000 })
    );
}

#[test]
fn collateral_can_come_first_and_what_is_free_can_leave() {
    let mut bank = Bank::new();
    let user = bank.world.user();
    bank.act(&user, |bank, user| bank.pledge(user, 30_000));
    assert_eq!(bank.position(&user).borrowable, 1_500_000);
    bank.mine(1);
    assert_eq!(bank.act(&user, |bank, user| bank.borrow(user, 498_970, None)).input_coins, []);
    bank.mine(1);
    // Six blocks on, the debt is still below 499,000, which needs 9,980 units.
    assert_eq!(
        bank.act(&user, |bank, user| bank.release(user, None)).output_coins,
        [coin(GOLD, 30_000 - 9_980)]
    );
}

#[test]
fn no_action_leaves_a_loan_below_the_smallest() {
    let mut bank = Bank::new();
    let user = bank.world.user();
    let too_small = |sats| Err(LendingError::LoanTooSmall { sats, minimum: 100_000 });
    assert_eq!(bank.borrow(&user, 99_999, None), too_small(99_999));
    bank.act(&user, |bank, user| bank.borrow(user, 150_000, None));
    assert_eq!(bank.repay(&user, Some(50_001), None), too_small(99_999));

    bank.mine(1);
    bank.set_limits(LimitChanges { min_loan: Some(1_000_000), ..Default::default() });
    bank.act(&user, |bank, user| bank.pledge(user, 20));
    bank.mine(1);
    bank.act(&user, |bank, user| bank.repay(user, None, None));
    assert_eq!(bank.repay(&user, Some(1_000), None), Err(LendingError::NoDebt));
}

#[test]
fn what_exceeds_the_debt_is_the_payers_supply() {
    let mut bank = Bank::new();
    let (borrower, friend) = (bank.borrower(500_000, 10_000), bank.world.user());
    let (debt, pool_address) = (bank.position(&borrower).debt, bank.market.clone());
    let (owner, to) = (friend.owner(), Some(borrower.owner()));
    let request = RepayRequest { pool_address, owner, sats: Some(debt + 70_000), to, ..Default::default() };
    let theft =
        bank.world.lending_offer("pre_repay", RepayRequest { collateral: Some(1), ..request.clone() });
    assert_error!(theft, "takes no collateral");
    bank.world.lend(&friend, "pre_repay", request);

    let position = bank.position(&borrower);
    assert_eq!((position.debt, position.supply, position.collateral), (0, 0, 10_000));
    assert!((69_999..=70_000).contains(&bank.position(&friend).supply));
}

#[test]
fn supply_and_collateral_can_be_given_and_not_taken() {
    let mut bank = Bank::new();
    let (giver, taker) = (bank.world.user(), bank.world.user());
    let (pool_address, owner, to) = (bank.market.clone(), giver.owner(), Some(taker.owner()));
    let deposit = DepositRequest {
        pool_address: pool_address.clone(),
        owner: owner.clone(),
        sats: 9_000,
        to: to.clone(),
        deadline: None,
    };
    bank.world.lend(&giver, "pre_supply", deposit);
    bank.mine(1);
    bank.world.lend(
        &giver,
        "pre_add_collateral",
        AddCollateralRequest { pool_address, owner, collateral: 70, to, deadline: None },
    );
    bank.mine(1);
    let position = bank.position(&taker);
    assert_eq!(
        (position.supply, position.collateral, bank.position(&giver)),
        (9_000, 70, LendingPosition::default())
    );

    for offer in [bank.withdraw(&taker, None).unwrap(), bank.release(&taker, None).unwrap()] {
        let mut plan = bank.world.plan(&giver, &[(LENDING_ID, &offer)]);
        plan.bind = false;
        let mut args = execute_args(&giver, bank.world.compose(&giver, &plan).unwrap());
        args.intention_set.initiator_address = taker.owner();
        bank.world.direct_to(LENDING).assert_refused(&args, "must sign for its position");
    }
}

#[test]
fn a_deadline_ends_a_signed_action() {
    let mut bank = Bank::new();
    let (lender, deadline) = (bank.lender.clone(), Some(bank.view().height));
    let request =
        WithdrawRequest { pool_address: bank.market.clone(), owner: lender.owner(), sats: None, deadline };
    let offer = bank.world.lending_offer("pre_withdraw", request).unwrap();
    bank.mine(1);
    assert_error!(bank.world.accept(&lender, LENDING_ID, &offer), "the deadline was");
}

#[test]
fn a_rollback_restores_the_position_and_not_the_price() {
    let mut bank = Bank::new();
    let user = bank.world.user();
    let offer = bank.borrow(&user, 500_000, None).unwrap();
    let txid = bank.world.accept(&user, LENDING_ID, &offer).unwrap();
    bank.set_price("200");
    bank.world.evict(txid).unwrap();

    assert_eq!(bank.position(&user), LendingPosition::default());
    assert_eq!(bank.borrow(&user, 500_000, None).unwrap().input_coins, [coin(GOLD, 5_000)]);
}

#[test]
fn extreme_amounts_are_errors() {
    let mut bank = Bank::new();
    let user = bank.borrower(500_000, 10_000);
    for amount in [0, u128::MAX, u128::MAX / 2] {
        let quotes = [
            bank.deposit(&user, amount),
            bank.withdraw(&user, Some(amount)),
            bank.borrow(&user, amount, None),
            bank.repay(&user, Some(amount), Some(0)),
            bank.release(&user, Some(amount)),
            bank.liquidate(&user, &user, Some(amount)),
        ];
        assert!(quotes.iter().all(Result::is_err), "{amount}: {quotes:?}");
    }
    assert_eq!(bank.pledge(&user, u128::MAX), Err(LendingError::Overflow));
}

#[test]
fn a_loan_has_enough_units_for_a_liquidator_to_be_paid() {
    let mut bank = Bank::new();
    let user = bank.world.user();
    bank.set_price("1000000");
    assert_error!(bank.borrow(&user, 500_000, Some(1)), "at least 100 units");
    assert_eq!(bank.borrow(&user, 500_000, None).unwrap().input_coins, [coin(GOLD, 100)]);
}
