//! Every action has a smallest amount, and the last places of a queue are kept for exits.

use runeway_api::amm::{AmmError, LiquidityQuote, TransferSharesRequest};
use runeway_api::exchange::{ChainError, Offer};
use runeway_api::lending::*;
use runeway_client::AMM_ID;
use runeway_tests::*;

use super::with_pool;

#[test]
fn dust_is_neither_quoted_nor_signed_but_a_small_position_can_close() {
    let (mut world, provider, pool) = with_pool();
    let user = world.user();
    // A share is worth 10 sats and a tenth of a GOLD.
    let too_few = |shares| Err(AmmError::TooFewSharesMoved { shares, minimum: 100 });
    assert_eq!(world.addition(&pool, [coin(BTC, 900), coin(GOLD, 9)], None), too_few(90));
    assert_eq!(world.withdrawal(&pool, &provider, Some(90)), too_few(90));
    let transfer = TransferSharesRequest {
        pool_address: pool.clone(),
        owner: provider.owner(),
        to: user.owner(),
        shares: Some(99),
        deadline: None,
    };
    assert_eq!(
        world.ask(AMM, "pre_transfer_shares", transfer).map(|quote: LiquidityQuote| quote.offer),
        too_few(99)
    );

    let offer = world.addition(&pool, [coin(BTC, 1_100), coin(GOLD, 11)], None).unwrap();
    let dust = Offer { input_coins: vec![coin(BTC, 100), coin(GOLD, 1)], ..offer.clone() };
    assert_error!(world.accept(&user, AMM_ID, &dust), "move at least 100");
    world.accept(&user, AMM_ID, &offer).unwrap();
    world.mine(1).unwrap();
    let most = world.withdrawal(&pool, &user, Some(100)).unwrap();
    world.accept(&user, AMM_ID, &most).unwrap();
    world.mine(1).unwrap();
    world.assert_leaves(&pool, &user);
}

#[test]
fn lending_has_a_smallest_amount_of_sats_and_of_collateral() {
    let mut world = World::default();
    let lender = world.user();
    let market = world.market(&lender);
    let borrower = world.borrower(&market, 1_000_000, 90_000);
    let (pool_address, owner) = (|| market.clone(), || borrower.owner());
    let mut least = |method: &str, request: &dyn Fn(u128) -> Vec<u8>, coin, minimum| {
        let mut ask = |amount| {
            let kind = runeway_client::CallKind::Query;
            let reply =
                runeway_client::Transport::call(&mut world.transport, kind, LENDING, method, request(amount));
            let reply: runeway_api::Reply<LendingQuote, LendingError> =
                candid::decode_one(&reply.unwrap()).unwrap();
            reply.err().and_then(|failure| failure.kind)
        };
        let too_small = LendingError::AmountTooSmall { coin, amount: minimum - 1, minimum };
        assert_eq!([ask(minimum - 1), ask(minimum)], [Some(too_small), None], "{method}");
    };
    fn arg(request: impl candid::CandidType) -> Vec<u8> {
        candid::encode_one(request).unwrap()
    }
    least(
        "pre_supply",
        &|sats| {
            arg(DepositRequest { pool_address: pool_address(), owner: owner(), sats, ..Default::default() })
        },
        BTC,
        1_000,
    );
    least(
        "pre_withdraw",
        &|sats| {
            arg(WithdrawRequest {
                pool_address: pool_address(),
                owner: lender.owner(),
                sats: Some(sats),
                deadline: None,
            })
        },
        BTC,
        1_000,
    );
    least(
        "pre_loan",
        &|sats| {
            arg(BorrowRequest {
                pool_address: pool_address(),
                owner: owner(),
                sats,
                collateral: Some(0),
                deadline: None,
            })
        },
        BTC,
        1_000,
    );
    least(
        "pre_repay",
        &|sats| {
            arg(RepayRequest {
                pool_address: pool_address(),
                owner: owner(),
                sats: Some(sats),
                ..Default::default()
            })
        },
        BTC,
        1_000,
    );
    // At 100 sats a unit.
    least(
        "pre_add_collateral",
        &|collateral| {
            arg(AddCollateralRequest {
                pool_address: pool_address(),
                owner: owner(),
                collateral,
                ..Default::default()
            })
        },
        GOLD,
        10,
    );
    least(
        "pre_withdraw_collateral",
        &|units| {
            arg(WithdrawCollateralRequest {
                pool_address: pool_address(),
                owner: owner(),
                collateral: Some(units),
                deadline: None,
            })
        },
        GOLD,
        10,
    );
}

#[test]
fn a_queue_that_is_full_of_trades_takes_withdrawals() {
    let (mut world, provider, pool) = with_pool();
    (0..21).for_each(|_| _ = world.swap(coin(BTC, 10_000), &[&pool]));

    let addition = world.addition(&pool, [coin(BTC, 100_000), coin(GOLD, 1_000)], None);
    assert_eq!(addition, Err(AmmError::Chain(ChainError::QueueFull)));
    let (user, unquoted) = (world.user(), swap_offer(&world.state(&pool), coin(BTC, 10_000), coin(GOLD, 99)));
    assert_error!(world.accept(&user, AMM_ID, &unquoted), "kept for exits");
    world.assert_leaves(&pool, &provider);
}

#[test]
fn a_queue_that_is_full_of_deposits_takes_a_repayment_a_liquidation_and_a_withdrawal() {
    let mut world = World::default();
    let (lender, liquidator) = (world.user(), world.user());
    let market = world.market(&lender);
    let [sound, unsound] = [90_000, 20_100].map(|collateral| world.borrower(&market, 1_000_000, collateral));
    world.set_price(&market, "70").unwrap();
    let pool_address = || market.clone();
    let deposit =
        |owner| DepositRequest { pool_address: pool_address(), owner, sats: 10_000, ..Default::default() };
    for _ in 0..21 {
        let user = world.user();
        world.lend(&user, "pre_supply", deposit(user.owner()));
    }
    assert_eq!(world.lending_offer("pre_supply", deposit(lender.owner())), Err(ChainError::QueueFull.into()));

    world.lend(
        &sound,
        "pre_repay",
        RepayRequest { pool_address: pool_address(), owner: sound.owner(), ..Default::default() },
    );
    let liquidation = LiquidateRequest {
        pool_address: pool_address(),
        owner: liquidator.owner(),
        borrower: unsound.owner(),
        max_sats: None,
        deadline: None,
    };
    world.lend(&liquidator, "pre_liquidate", liquidation);
    world.lend(
        &lender,
        "pre_withdraw",
        WithdrawRequest { pool_address: pool_address(), owner: lender.owner(), sats: None, deadline: None },
    );
    assert_eq!(world.pool_state(LENDING, &market).unwrap().queue_length, 24);
}
