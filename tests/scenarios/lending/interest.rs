//! Tests how interest accrues, and who gets it.

use runeway_api::admin::SetFeeRecipientRequest;
use runeway_api::exchange::PoolRequest;

use super::*;

const YEAR: u32 = 52_560;

/// Half of the market is lent, at 1% + 7% · 50/80 = 5.375% a year.
fn half_lent() -> (Bank, Signer) {
    let mut bank = Bank::new();
    let borrower = bank.borrower(50_000_000, 2_000_000);
    (bank, borrower)
}

#[test]
fn a_year_of_interest_goes_to_the_lender_and_the_protocol_and_all_can_leave() {
    let mut bank = Bank::new();
    let (borrower, treasury, lender) = (bank.world.user(), bank.world.user(), bank.lender.clone());
    bank.act(&borrower, |bank, user| bank.borrow(user, 50_000_000, Some(2_000_000)));
    let view = bank.view();
    assert_eq!([view.utilisation, view.borrow_rate, view.supply_rate], ["0.5", "0.05375", "0.0241875"]);
    bank.mine(1);
    bank.skip(YEAR - 1);

    // 50,000,000 · (z + z²/2 + z³/6) for z = 0.05375 is 2,761,020.6, of which the protocol gets a tenth.
    let view = bank.view();
    assert_eq!((view.total_debt, view.protocol_fees), (52_761_020, 276_102 - 1));
    assert_eq!((bank.position(&borrower).debt, bank.position(&lender).supply), (52_761_020, 102_484_917));

    bank.act(&borrower, |bank, user| bank.repay(user, None, None));
    bank.act(&lender, |bank, user| bank.withdraw(user, None));
    bank.world
        .update::<()>(LENDING, "set_fee_recipient", SetFeeRecipientRequest { address: treasury.owner() })
        .unwrap();
    let request = PoolRequest { pool_address: bank.market.clone() };
    let fees: Offer = bank.world.query(LENDING, "pre_collect_fees", request).unwrap();
    assert!(fees.output_coins[0].value.abs_diff(276_102) <= 1);
    bank.mine(1);
    assert_error!(bank.world.accept(&lender, LENDING_ID, &fees), "only the fee recipient");
    bank.accept(&treasury, &fees);
    assert_eq!((bank.view().protocol_fees, bank.position(&lender).supply_shares), (0, 0));
}

#[test]
fn beyond_the_kink_the_rate_is_steep() {
    let mut bank = Bank::new();
    let user = bank.world.user();
    bank.act(&user, |bank, user| bank.borrow(user, 90_000_000, None));
    assert_eq!(bank.view().borrow_rate, "0.54");
}

#[test]
fn a_reorg_does_not_turn_interest_back_or_count_it_twice() {
    let (mut bank, borrower) = half_lent();
    let start = bank.view().height;
    bank.world.direct_to(LENDING).blocks(start + 1..=start + 5, 'a');
    let debt = bank.position(&borrower).debt;
    for height in start + 1..=start + 5 {
        bank.world.direct_to(LENDING).block(height, 'b', &[]).unwrap();
        assert_eq!(bank.position(&borrower).debt, debt);
    }
    bank.world.direct_to(LENDING).block(start + 6, 'b', &[]).unwrap();
    // A block is 50,000,000 · 0.05375 / 52,560 = 51.1 sats.
    assert!((51..=52).contains(&(bank.position(&borrower).debt - debt)));
}

#[test]
fn repay_all_closes_the_loan_when_blocks_arrive_first_even_in_a_full_market() {
    for blocks in [0, 1, 6] {
        let (mut bank, borrower) = half_lent();
        bank.set_limits(LimitChanges { supply_cap: Some(0), ..Default::default() });
        let offer = bank.repay(&borrower, None, None).unwrap();
        if blocks > 0 {
            bank.mine(blocks);
        }
        let excess = offer.input_coins[0].value - bank.position(&borrower).debt;
        bank.accept(&borrower, &offer);

        let position = bank.position(&borrower);
        assert_eq!((position.debt_shares, position.collateral), (0, 0));
        assert!(excess.abs_diff(51 * u128::from(6 - blocks)) <= 2 && excess - position.supply <= 1);
    }
}

#[test]
fn every_quote_executes_after_a_block() {
    let (mut bank, borrower) = half_lent();
    let lender = bank.lender.clone();
    type Quote = fn(&mut Bank, &Signer) -> Quoted;
    let quotes: [(&Signer, Quote); 6] = [
        (&borrower, |bank, user| bank.release(user, None)),
        (&borrower, |bank, user| bank.borrow(user, 1_000_000, None)),
        (&borrower, |bank, user| bank.repay(user, Some(50_900_000), None)),
        (&lender, |bank, user| bank.deposit(user, 1_000)),
        (&borrower, |bank, user| bank.repay(user, None, None)),
        (&lender, |bank, user| bank.withdraw(user, None)),
    ];
    for (user, quote) in quotes {
        let offer = quote(&mut bank, user).unwrap();
        bank.mine(1);
        bank.accept(user, &offer);
    }
    assert_eq!(bank.position(&lender), LendingPosition::default());
}

#[test]
fn a_quote_that_one_more_block_would_break_is_refused() {
    let (mut bank, borrower) = half_lent();
    let debt = bank.position(&borrower).debt;
    assert!(matches!(bank.repay(&borrower, Some(debt), None), Err(LendingError::LoanTooSmall { .. })));
}

#[test]
fn a_new_protocol_share_is_not_backdated() {
    let (mut bank, borrower) = half_lent();
    bank.skip(YEAR);
    let fees = bank.view().protocol_fees;
    bank.set_limits(LimitChanges { protocol_share_bps: Some(5_000), ..Default::default() });
    assert_eq!(bank.view().protocol_fees, fees);
    bank.act(&borrower, |bank, user| bank.pledge(user, 20));
    let debt = bank.view().total_debt;
    bank.skip(1_000);
    let view = bank.view();
    let share = (view.protocol_fees - fees) * 100 / (view.total_debt - debt);
    assert_eq!(share, 50);
}

#[test]
fn frequent_transactions_do_not_round_interest_away() {
    let mut bank = Bank::new();
    let borrower = bank.borrower(2_000_000, 100_000);
    for _ in 0..20 {
        bank.act(&borrower, |bank, user| bank.pledge(user, 20));
        bank.mine(1);
    }
    // 2,000,000 · 1.175% · 21 / 52,560 = 9.4, at 0.45 a block.
    assert_eq!(bank.view().total_debt, 2_000_009);
}

#[test]
fn no_age_freezes_a_market() {
    let mut bank = Bank::new();
    let (borrower, keeper) = (bank.borrower(100_000_000, 2_000_000), bank.world.user());
    for _ in 0..4 {
        bank.skip(1_000_000_000);
        bank.act(&borrower, |bank, user| bank.pledge(user, 20));
        bank.mine(1);
    }
    bank.act(&keeper, |bank, user| bank.liquidate(user, &borrower, None));
    assert_eq!(bank.view().total_debt, 0);
}
