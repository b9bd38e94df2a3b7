//! What can follow a swap, and the exchanges' own actions.

use runeway_api::admin::SetFeeRecipientRequest;
use runeway_api::amm::{AddLiquidityRequest, AmmError, TransferSharesRequest, WithdrawLiquidityRequest};
use runeway_api::exchange::{Offer, PoolRequest, PositionRequest};
use runeway_api::lending::*;
use runeway_client::CallKind;

use super::*;

fn then(coin_in: CoinId, coin_out: CoinId, amount: u128, next: AfterSwap) -> TradeRequest {
    TradeRequest { then: Some(next), ..TradeRequest::new(coin_in, coin_out, ExactIn(amount)) }
}

#[test]
fn the_output_can_become_liquidity_in_another_pool_or_in_the_same() {
    let mut world = World::default();
    let (gold, silver) = (world.btc_pool(GOLD), world.btc_pool(SILVER));
    for pool in [silver, gold] {
        let user = holder_of(&mut world, coin(GOLD, 10_000));
        let add = |min_shares| {
            then(
                GOLD,
                BTC,
                10_000,
                AfterSwap::AddLiquidity { pool_address: pool.clone(), to: None, min_shares },
            )
        };
        let refused = prepare(&mut world, &user, add(Some(50_000)));
        assert!(matches!(refused, Err(RouterError::Amm(AmmError::TooFewShares { .. }))), "{refused:?}");
        execute(&mut world, &user, add(Some(48_000)));
        // Just under 1% of the pool's BTC, and so half of that of its 10,000,000 shares.
        assert!((48_000..50_000).contains(&world.shares(&pool, &user)));
        world.assert_backed(AMM, &pool);
    }
}

#[test]
fn the_output_can_be_deposited_pledged_or_repay_a_loan() {
    let mut world = World::default();
    let (_, lender, friend) = (world.btc_pool(GOLD), world.user(), world.user());
    let market = world.market(&lender);
    let (user, pool_address) = (world.borrower(&market, 500_000, 10_000), market.clone());

    let gift = AfterSwap::Deposit { pool_address: pool_address.clone(), to: Some(friend.owner()) };
    execute(&mut world, &user, then(GOLD, BTC, 10_000, gift.clone()));
    assert!(world.loan(&market, &friend).supply.abs_diff(987_158) <= 1);
    assert!(matches!(
        prepare(&mut world, &user, then(BTC, GOLD, 50_000, gift)),
        Err(RouterError::Lending(_))
    ));

    let pledge = execute(
        &mut world,
        &user,
        then(BTC, GOLD, 50_000, AfterSwap::AddCollateral { pool_address: pool_address.clone(), to: None }),
    );
    assert_eq!(pledge.position.unwrap().collateral, 10_000 + pledge.quote.unwrap().output.value);

    let repayment =
        execute(&mut world, &user, then(GOLD, BTC, 10_000, AfterSwap::Repay { pool_address, to: None }));
    assert_eq!(world.loan(&market, &user).debt, 0);
    assert!(change(&repayment, BTC) > 460_000);
}

#[test]
fn the_output_can_go_to_any_registered_exchange_and_falls_with_it() {
    let mut world = World::default();
    let (pool, user, friend) = (world.btc_pool(GOLD), world.user(), world.user());
    let vault = world.exchange("vault", "VAULT");
    let pool_address =
        world.call::<Result<String, String>>(CallKind::Update, vault, "create_vault", ()).unwrap().unwrap();
    let call = ExchangeCall {
        exchange_id: "VAULT".to_owned(),
        pool_address: pool_address.clone(),
        action: "deposit".to_owned(),
        action_params: friend.owner(),
        next_nonce: None,
    };
    let sale = |call| then(GOLD, BTC, 10_000, AfterSwap::Call(call));

    let before = world.state(&pool);
    let doomed =
        prepare(&mut world, &user, sale(ExchangeCall { action: "bridge".to_owned(), ..call.clone() }))
            .unwrap();
    assert_error!(world.send(&user, doomed.try_into().unwrap()), "is not one of");
    assert_eq!(world.state(&pool), before);
    let ahead =
        prepare(&mut world, &user, sale(ExchangeCall { next_nonce: Some(true), ..call.clone() })).unwrap();
    assert_eq!(ahead.intention_set.intentions[1].nonce, 1);
    assert_error!(
        prepare(&mut world, &user, sale(ExchangeCall { exchange_id: "NOBODY".to_owned(), ..call.clone() })),
        "not an active exchange"
    );

    execute(&mut world, &user, sale(call));
    let request = PositionRequest { pool_address, owner: friend.owner() };
    let saved: Result<Offer, String> =
        world.call(CallKind::Query, vault, "pre_withdraw", (request,)).unwrap();
    assert_eq!(saved.unwrap().output_coins, [coin(BTC, 987_158 - 546)]);
}

#[test]
fn every_action_of_the_amm_is_prepared() {
    let mut world = World::default();
    let (user, friend) = (world.wallet(ScriptKind::P2sh, Some(ScriptKind::P2tr)), world.user());
    let (pool_address, owner) = (world.create_pool((BTC, GOLD)).unwrap(), user.owner());
    let desired = vec![coin(BTC, 100_000_000), coin(GOLD, 1_000_000)];
    let funding = execute(
        &mut world,
        &user,
        Action::AddLiquidity(AddLiquidityRequest {
            pool_address: pool_address.clone(),
            desired,
            ..Default::default()
        }),
    );
    assert_eq!(fees(&funding, FeeKind::Carrier), [coin(BTC, 546)]);
    execute(&mut world, &friend, TradeRequest::new(BTC, GOLD, ExactIn(1_000_000)));

    let transfer = TransferSharesRequest {
        pool_address: pool_address.clone(),
        owner: owner.clone(),
        to: friend.owner(),
        shares: Some(500),
        deadline: None,
    };
    execute(&mut world, &user, Action::TransferShares(transfer));
    let withdrawal =
        WithdrawLiquidityRequest { pool_address: pool_address.clone(), owner, ..Default::default() };
    assert_error!(
        prepare(&mut world, &friend, Action::WithdrawLiquidity(withdrawal.clone())),
        "not one of the wallet's addresses"
    );
    execute(&mut world, &user, Action::WithdrawLiquidity(withdrawal));
    assert_eq!([&user, &friend].map(|holder| world.shares(&pool_address, holder)), [0, 500]);

    world.update::<()>(AMM, "set_fee_recipient", SetFeeRecipientRequest { address: friend.owner() }).unwrap();
    let collection = Action::CollectAmmFees(PoolRequest { pool_address });
    assert_error!(prepare(&mut world, &user, collection.clone()), "only the fee recipient");
    let collected = execute(&mut world, &friend, collection);
    assert_eq!(change(&collected, BTC), signed(999 + 100 - miner_fee(&collected)));
}

#[test]
fn every_action_of_lending_is_prepared() {
    let mut world = World::default();
    let (lender, user) = (world.user(), world.user());
    let market = world.market(&lender);
    let victim = world.borrower(&market, 50_000_000, 1_000_000);
    let (at, owner) = (|| market.clone(), || user.owner());
    let steps = [
        (
            Action::Deposit(DepositRequest {
                pool_address: at(),
                owner: owner(),
                sats: 70_000,
                ..Default::default()
            }),
            0,
        ),
        (Action::Withdraw(WithdrawRequest { pool_address: at(), owner: owner(), ..Default::default() }), 0),
        (
            Action::AddCollateral(AddCollateralRequest {
                pool_address: at(),
                owner: owner(),
                collateral: 9_000,
                ..Default::default()
            }),
            9_000,
        ),
        (
            Action::Borrow(BorrowRequest {
                pool_address: at(),
                owner: owner(),
                sats: 200_000,
                ..Default::default()
            }),
            9_000,
        ),
        (
            Action::WithdrawCollateral(WithdrawCollateralRequest {
                pool_address: at(),
                owner: owner(),
                collateral: Some(1_000),
                deadline: None,
            }),
            8_000,
        ),
        (Action::Repay(RepayRequest { pool_address: at(), owner: owner(), ..Default::default() }), 0),
    ];
    for (action, collateral) in steps {
        assert_eq!(execute(&mut world, &user, action).position.unwrap().collateral, collateral);
    }
    world.set_price(&market, "70").unwrap();
    execute(
        &mut world,
        &user,
        Action::Liquidate(LiquidateRequest {
            pool_address: at(),
            owner: owner(),
            borrower: victim.owner(),
            ..Default::default()
        }),
    );
    world.update::<()>(LENDING, "set_fee_recipient", SetFeeRecipientRequest { address: owner() }).unwrap();
    execute(&mut world, &user, Action::CollectLendingFees(PoolRequest { pool_address: at() }));
    let view = world.market_view(&market);
    assert_eq!((view.total_debt, view.protocol_fees), (0, 0));
}
