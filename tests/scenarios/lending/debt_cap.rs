//! Tests the cap on a market's debt, which follows the sats in the AMM pool that gives its price.

use runeway_client::AMM_ID;

use super::*;

fn double(bank: &mut Bank, pool: &str) -> Signer {
    let provider = bank.world.user();
    let offer = bank.world.addition(pool, [coin(BTC, 100_000_000), coin(GOLD, 1_000_000)], None).unwrap();
    bank.world.accept(&provider, AMM_ID, &offer).unwrap();
    provider
}

#[test]
fn it_rises_after_more_than_a_week_and_falls_at_once() {
    let (mut bank, pool, _) = Bank::on_a_pool();
    let provider = double(&mut bank, &pool);
    bank.mine_singly(1_008);
    assert_eq!(bank.view().debt_cap, 5_000_000);
    bank.mine_singly(300);
    assert_eq!(bank.view().debt_cap, 10_000_000);
    bank.world.assert_leaves(&pool, &provider);
    bank.mine(1);
    assert_eq!(bank.view().debt_cap, 5_000_000);
}

#[test]
fn markets_on_one_pool_share_it() {
    let (mut bank, pool, _) = Bank::on_a_pool();
    bank.borrower(4_000_000, 100_000);
    let request = CreateMarketRequest { liquidation_ltv_bps: Some(7_000), ..market_request(twap(&pool)) };
    let second = bank.world.market_with(&bank.lender.clone(), request);
    // The first is 1,500,000 sats over its half, and some interest.
    assert_eq!(bank.view().debt_cap, 2_500_000);
    assert!((999_000..=1_000_000).contains(&bank.world.market_view(&second).debt_cap));
    let user = bank.world.user();
    let refused = bank.world.loan_offer(&second, &user, 1_000_001, None);
    assert!(matches!(refused, Err(LendingError::DebtCapReached { .. })), "{refused:?}");
}
