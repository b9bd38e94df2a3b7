use candid::Principal;
use runeway_api::lending::{BorrowRequest, LendingError, LendingPosition, RepayRequest, WithdrawRequest};
use runeway_client::{LENDING_ID, Signer};
use runeway_tests::*;

fn borrow(market: &str, owner: &Signer, sats: u128, collateral: Option<u128>) -> BorrowRequest {
    BorrowRequest { pool_address: market.to_owned(), owner: owner.owner(), sats, collateral }
}

fn repay(market: &str, owner: &Signer, sats: Option<u128>, collateral: Option<u128>) -> RepayRequest {
    RepayRequest { pool_address: market.to_owned(), owner: owner.owner(), sats, collateral }
}

fn withdraw(market: &str, owner: &Signer, sats: Option<u128>) -> WithdrawRequest {
    WithdrawRequest { pool_address: market.to_owned(), owner: owner.owner(), sats }
}

#[test]
fn a_loan_from_deposit_to_withdrawal_leaves_only_the_carrier() {
    let mut world = World::default();
    let (lender, borrower) = (world.user(), world.user());
    let market = world.market(&lender);

    world.lend(&borrower, "pre_borrow", borrow(&market, &borrower, 500_000, None));
    assert_eq!(
        world.loan(&market, &borrower),
        LendingPosition { supply: 0, debt: 500_000, collateral: 10_000 }
    );
    world.assert_backed(LENDING, &market);
    let locked = world.lending_offer("pre_withdraw", withdraw(&market, &lender, None));
    assert_eq!(locked, Err(LendingError::InsufficientCash { available: 99_500_000 }));

    for (sats, collateral) in [(Some(200_000), Some(4_000)), (None, None)] {
        world.mine(1).unwrap();
        world.lend(&borrower, "pre_repay", repay(&market, &borrower, sats, collateral));
    }
    world.lend(&lender, "pre_withdraw", withdraw(&market, &lender, None));

    assert_eq!(
        [world.loan(&market, &borrower), world.loan(&market, &lender)],
        [(); 2].map(|()| Default::default())
    );
    assert_eq!(world.holdings(&borrower).get(GOLD), 1_000_000_000);
    assert_eq!(world.pool_state(LENDING, &market).unwrap().utxo.unwrap().sats, 546);
    world.assert_backed(LENDING, &market);
}

#[test]
fn no_action_leaves_a_loan_beyond_its_collateral() {
    let mut world = World::default();
    let (lender, borrower) = (world.user(), world.user());
    let market = world.market(&lender);
    let short = world.lending_offer("pre_borrow", borrow(&market, &borrower, 500_001, Some(10_000)));
    assert_eq!(short, Err(LendingError::Undercollateralized { debt: 500_001, limit: 500_000 }));

    let mut offer = world.lending_offer("pre_borrow", borrow(&market, &borrower, 500_000, None)).unwrap();
    offer.input_coins[0].value -= 1;
    assert_error!(world.accept(&borrower, LENDING_ID, &offer), "the collateral allows 499950");

    world.lend(&borrower, "pre_borrow", borrow(&market, &borrower, 500_000, None));
    let greedy = world.lending_offer("pre_repay", repay(&market, &borrower, Some(100_000), Some(2_001)));
    assert_eq!(greedy, Err(LendingError::Undercollateralized { debt: 400_000, limit: 399_950 }));
}

#[test]
fn a_fall_in_price_stops_borrowing_but_not_repaying() {
    let mut world = World::default();
    let (lender, borrower) = (world.user(), world.user());
    let market = world.market(&lender);
    world.lend(&borrower, "pre_borrow", borrow(&market, &borrower, 500_000, None));
    world.mine(1).unwrap();
    world.set_price(&market, "0.5").unwrap();

    assert!(world.lending_offer("pre_borrow", borrow(&market, &borrower, 1_000, Some(1_000))).is_err());
    world.lend(&borrower, "pre_repay", repay(&market, &borrower, Some(1_000), None));
    assert_eq!(world.loan(&market, &borrower).debt, 499_000);
}

#[test]
fn a_rollback_restores_the_position_and_not_the_price() {
    let mut world = World::default();
    let (lender, borrower) = (world.user(), world.user());
    let market = world.market(&lender);
    let txid = world.lend(&borrower, "pre_borrow", borrow(&market, &borrower, 500_000, None));
    world.set_price(&market, "200").unwrap();
    world.evict(txid).unwrap();

    assert_eq!(world.loan(&market, &borrower), LendingPosition::default());
    let offer = world.lending_offer("pre_borrow", borrow(&market, &borrower, 500_000, None)).unwrap();
    assert_eq!(offer.input_coins, [coin(GOLD, 5_000)]);
}

#[test]
fn only_a_controller_sets_a_price_and_only_a_positive_one() {
    let mut world = World::default();
    let lender = world.user();
    let market = world.market(&lender);
    assert_eq!(
        world.as_caller(Principal::anonymous(), |world| world.set_price(&market, "1")),
        Err(LendingError::Unauthorized)
    );
    for price in ["0", "-1", "", "one", &"9".repeat(40)] {
        assert!(matches!(world.set_price(&market, price), Err(LendingError::InvalidRequest(_))), "{price}");
    }
}
