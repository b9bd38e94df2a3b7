//! Tests lending's pauses, caps and settings, and who may change them.

use candid::Principal;
use runeway_api::admin::SetPausedRequest;
use runeway_api::exchange::ChainError;
use runeway_api::{Page, PageRequest};

use super::*;

#[test]
fn a_pause_stops_new_money_and_trust_in_the_price_and_lets_everybody_leave() {
    let mut bank = Bank::new();
    let (borrower, lender) = (bank.borrower(500_000, 50_000), bank.lender.clone());
    bank.world
        .update::<()>(LENDING, "set_paused", SetPausedRequest { pool_address: None, paused: true })
        .unwrap();
    let stopped = [
        bank.deposit(&lender, 1_000),
        bank.repay(&borrower, Some(900_000), None),
        bank.borrow(&borrower, 1_000, Some(0)),
        bank.release(&borrower, Some(1)),
        bank.liquidate(&lender, &borrower, None),
    ];
    assert_eq!(stopped, [(); 5].map(|()| Err(LendingError::Paused)));

    bank.act(&borrower, |bank, user| bank.pledge(user, 20));
    for sats in [Some(100_000), None] {
        bank.mine(1);
        bank.act(&borrower, |bank, user| bank.repay(user, sats, None));
    }
    bank.act(&lender, |bank, user| bank.withdraw(user, None));
    assert_eq!(bank.view().total_collateral, 0);
}

#[test]
fn caps_hold_against_deposits_overpayments_and_loans() {
    let mut bank = Bank::new();
    let user = bank.world.user();
    bank.set_limits(LimitChanges {
        supply_cap: Some(100_001_000),
        debt_cap: Some(600_000),
        ..Default::default()
    });
    bank.deposit(&user, 1_000).unwrap();
    assert_eq!(
        bank.deposit(&user, 1_001),
        Err(LendingError::SupplyCapReached { supply: 100_001_001, cap: 100_001_000 })
    );
    assert_eq!(
        bank.borrow(&user, 600_001, None),
        Err(LendingError::DebtCapReached { debt: 600_001, cap: 600_000 })
    );
    bank.act(&user, |bank, user| bank.borrow(user, 600_000, None));
    assert!(matches!(bank.repay(&user, Some(700_000), None), Err(LendingError::SupplyCapReached { .. })));
}

#[test]
fn only_the_owner_sets_markets_and_only_the_poster_a_price() {
    let Bank { mut world, market, .. } = Bank::new();
    let poster = Principal::from_slice(&[7]);
    let request = market_request(PriceSource::Posted { poster });
    let other = world.update::<Market>(LENDING, "create_market", &request).unwrap().state.address;
    assert!(matches!(world.set_price(&other, "1"), Err(LendingError::Unauthorized(_))));
    world.as_caller(poster, |world| {
        world.set_price(&other, "0.25").unwrap();
        for price in ["0", "-1", "", "one", &"9".repeat(40)] {
            assert!(
                matches!(world.set_price(&other, price), Err(LendingError::InvalidRequest(_))),
                "{price}"
            );
        }
        assert!(matches!(world.set_price(&market, "1"), Err(LendingError::Unauthorized(_))));
        assert!(matches!(
            world.set_limits(&other, LimitChanges::default()),
            Err(LendingError::Unauthorized(_))
        ));
        assert!(matches!(
            world.tell::<Market, _>(LENDING, "create_market", &request),
            Err(LendingError::Unauthorized(_))
        ));
    });
    let again: Result<Market, _> = world.tell(LENDING, "create_market", request);
    assert_eq!(again, Err(LendingError::Chain(ChainError::PoolExists(other))));
    let page: Page<Market, String> = world.query(LENDING, "list_markets", PageRequest::default()).unwrap();
    assert_eq!((page.items.len(), &*page.items[0].collateral.label.name), (2, "RUNEWAY•GOLD"));
}

#[test]
fn settings_out_of_range_are_refused_by_name() {
    let mut world = World::default();
    let good = market_request(world.posted());
    let limits = |limits| CreateMarketRequest { limits: Some(limits), ..good.clone() };
    let falling = RateCurve { at_zero_bps: 2, at_kink_bps: 1, at_full_bps: 3, kink_bps: 8_000 };
    let none = LimitChanges::default();
    for (request, cause) in [
        (CreateMarketRequest { collateral: BTC, ..good.clone() }, "is a rune"),
        (
            CreateMarketRequest { collateral: runeway_api::CoinId { block: 9, tx: 9 }, ..good.clone() },
            "does not know",
        ),
        (CreateMarketRequest { liquidation_ltv_bps: Some(10_000), ..good.clone() }, "liquidation_ltv_bps"),
        (CreateMarketRequest { rate_curve: Some(falling), ..good.clone() }, "the rates rise"),
        (limits(LimitChanges { max_ltv_bps: Some(6_500), ..none }), "max_ltv_bps"),
        (limits(LimitChanges { protocol_share_bps: Some(5_001), ..none }), "protocol_share_bps"),
        (limits(LimitChanges { min_loan: Some(0), ..none }), "min_loan"),
    ] {
        assert_error!(world.update::<Market>(LENDING, "create_market", request), cause);
    }
}

#[test]
fn an_upgrade_keeps_markets_loans_and_prices() {
    let mut bank = Bank::new();
    let borrower = bank.borrower(500_000, 10_000);
    bank.set_price("60");
    let before = (bank.view(), bank.position(&borrower), bank.liquidatable());
    bank.world.upgrade(LENDING, "lending", bank.world.exchange_init()).unwrap();
    assert_eq!((bank.view(), bank.position(&borrower), bank.liquidatable()), before);
}
