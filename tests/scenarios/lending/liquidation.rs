//! The line is 65%, so a liquidator gets 1 / (1 − 0.3 · 0.35) = 1.117318 sats of collateral for a sat.

use super::*;

/// Without interest. The borrower owes 5,000,000 sats against 100,000 GOLD.
fn fallen_to(price: &str) -> (Bank, Signer, Signer) {
    let mut world = World::default();
    let (lender, keeper) = (world.user(), world.user());
    let rate_curve = Some(RateCurve { at_zero_bps: 0, at_kink_bps: 0, at_full_bps: 0, kink_bps: 1 });
    let market =
        world.market_with(&lender, CreateMarketRequest { rate_curve, ..market_request(world.posted()) });
    let mut bank = Bank { world, market, lender };
    bank.set_price("100");
    let borrower = bank.borrower(5_000_000, 100_000);
    bank.set_price(price);
    (bank, borrower, keeper)
}

#[test]
fn a_loan_on_the_line_is_safe_and_one_below_it_is_not() {
    let (mut bank, borrower, keeper) = fallen_to("76.92307");
    let offer = bank.liquidate(&keeper, &borrower, None).unwrap();
    assert_eq!(bank.liquidatable(), [borrower.owner()]);
    let line = bank.position(&borrower).liquidation_price.unwrap();
    assert_eq!(line, "76.92308");
    bank.set_price(&line);
    assert_eq!(
        (bank.liquidate(&keeper, &borrower, None), bank.liquidatable()),
        (Err(LendingError::Healthy), vec![])
    );
    assert_error!(bank.world.accept(&keeper, LENDING_ID, &offer), "not below the liquidation line");
}

#[test]
fn a_part_and_then_the_rest_leave_the_borrower_what_is_over() {
    let (mut bank, borrower, keeper) = fallen_to("70");
    let mut greedy = bank.liquidate(&keeper, &borrower, Some(1_000_000)).unwrap();
    greedy.output_coins[0].value += 1;
    assert_error!(bank.world.accept(&keeper, LENDING_ID, &greedy), "buys 15961 units");

    // 1,117,318 / 70 = 15,961.7, and 4,469,273 / 70 = 63,846.8.
    for (max_sats, paid, seized) in [(Some(1_000_000), 1_000_000, 15_961), (None, 4_000_000, 63_846)] {
        let offer = bank.act(&keeper, |bank, user| bank.liquidate(user, &borrower, max_sats));
        assert_eq!(
            (offer.input_coins, offer.output_coins),
            (vec![coin(BTC, paid)], vec![coin(GOLD, seized)])
        );
        bank.mine(1);
    }
    let (position, lender) = (bank.position(&borrower), bank.lender.clone());
    assert_eq!((position.debt, position.collateral, bank.position(&lender).supply), (0, 20_193, 100_000_000));
}

#[test]
fn bad_debt_falls_on_the_lenders_at_once_and_in_proportion() {
    let (mut bank, borrower, keeper) = fallen_to("40");
    let (first, second) = (bank.lender.clone(), bank.world.user());
    bank.act(&second, |bank, user| bank.deposit(user, 300_000_000));
    let before = (bank.view(), bank.position(&borrower));
    let offer = bank.liquidate(&keeper, &borrower, None).unwrap();
    let txid = bank.world.accept(&keeper, LENDING_ID, &offer).unwrap();

    // 4,000,000 · 0.895 = 3,580,000, and a sat of rounding.
    assert_eq!(
        (offer.input_coins, offer.output_coins),
        (vec![coin(BTC, 3_580_001)], vec![coin(GOLD, 100_000)])
    );
    let view = bank.view();
    assert_eq!((view.written_off, view.total_debt, view.total_supply), (1_419_999, 0, 398_580_001));
    assert_eq!([&first, &second].map(|lender| bank.position(lender).supply), [99_645_000, 298_935_000]);
    assert_eq!((bank.position(&borrower), bank.liquidatable()), (LendingPosition::default(), vec![]));

    bank.world.evict(txid).unwrap();
    assert_eq!(
        ((bank.view(), bank.position(&borrower)), bank.liquidatable()),
        (before, vec![borrower.owner()])
    );
}

#[test]
fn a_liquidator_cannot_leave_crumbs_of_debt_or_of_collateral() {
    let (mut bank, borrower, keeper) = fallen_to("70");
    let crumb = bank.liquidate(&keeper, &borrower, Some(4_950_000));
    assert_eq!(crumb, Err(LendingError::LoanTooSmall { sats: 50_000, minimum: 100_000 }));
    bank.set_price("40");
    let mut offer = bank.liquidate(&keeper, &borrower, None).unwrap();
    offer.output_coins[0].value -= 1;
    assert_error!(bank.world.accept(&keeper, LENDING_ID, &offer), "worth 40 sats");
}

#[test]
fn a_liquidation_executes_after_a_block_and_its_margin_is_the_liquidators() {
    let mut bank = Bank::new();
    let (borrower, keeper) = (bank.borrower(50_000_000, 1_000_000), bank.world.user());
    bank.set_price("70");
    let offer = bank.liquidate(&keeper, &borrower, None).unwrap();
    bank.mine(1);
    bank.accept(&keeper, &offer);
    assert_eq!(bank.position(&borrower).debt_shares, 0);
    assert!(bank.position(&keeper).supply.abs_diff(5 * 51) <= 2);
}

#[test]
fn the_list_is_worst_first_and_follows_price_and_positions() {
    let mut bank = Bank::new();
    let loans =
        [(400_000, 11_000), (9_000_000, 180_000), (100_000, 9_000), (700_000, 17_000), (500_000, 11_000)];
    let users = loans.map(|(sats, collateral)| bank.borrower(sats, collateral));
    let listed = |indexes: &[usize]| indexes.iter().map(|&index| users[index].owner()).collect::<Vec<_>>();
    assert_eq!(bank.liquidatable(), listed(&[]));
    bank.set_price("65");
    assert_eq!(bank.liquidatable(), listed(&[1, 4]));
    bank.set_price("50");
    assert_eq!(bank.liquidatable(), listed(&[1, 4, 3, 0]));
    bank.act(&users[1], |bank, user| bank.pledge(user, 50_000));
    assert_eq!(bank.liquidatable(), listed(&[4, 3, 1, 0]));
}

#[test]
fn a_loan_beyond_its_limit_can_be_wound_down_but_not_drained() {
    let (mut bank, borrower, _) = fallen_to("80");
    assert!(matches!(
        bank.repay(&borrower, Some(1_000_000), Some(20_001)),
        Err(LendingError::Undercollateralized { .. })
    ));
    bank.act(&borrower, |bank, user| bank.repay(user, Some(1_000_000), Some(20_000)));
    assert_eq!(bank.position(&borrower).collateral, 80_000);
}
