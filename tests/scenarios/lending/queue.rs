//! Tests that a market keeps places among its pending transactions for a repayment and a liquidation.

use runeway_api::exchange::ChainError;

use super::*;

/// Returns how many it took.
fn fill(bank: &mut Bank, user: &Signer, quote: impl Fn(&mut Bank, &Signer) -> Quoted) -> usize {
    for taken in 0.. {
        bank.world.faucet(&user.owner(), 1_000_000, &[]).unwrap();
        match quote(bank, user) {
            Ok(offer) => bank.accept(user, &offer),
            Err(refusal) => {
                assert_eq!(refusal, ChainError::QueueFull.into());
                return taken;
            }
        }
    }
    unreachable!()
}

#[test]
fn small_actions_leave_a_place_for_a_repayment_and_one_for_a_liquidation() {
    let mut bank = Bank::new();
    let [griefer, honest] = [(); 2].map(|()| bank.borrower(4_900_000, 100_000));
    let keeper = bank.world.user();
    bank.set_price("70");
    assert_eq!(fill(&mut bank, &griefer, |bank, user| bank.deposit(user, 1_000)), 21);
    assert_eq!(fill(&mut bank, &griefer, |bank, user| bank.withdraw(user, Some(1_000))), 2);
    assert_eq!(fill(&mut bank, &griefer, |bank, user| bank.repay(user, Some(1_000), Some(0))), 0);
    assert_eq!(fill(&mut bank, &keeper, |bank, user| bank.liquidate(user, &honest, Some(1_000))), 0);

    bank.act(&honest, |bank, user| bank.repay(user, None, None));
    assert_eq!(fill(&mut bank, &griefer, |bank, user| bank.repay(user, Some(100_000), Some(0))), 0);
    bank.act(&keeper, |bank, user| bank.liquidate(user, &griefer, None));
}
