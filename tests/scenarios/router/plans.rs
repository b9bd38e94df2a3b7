//! Tests the router's plans, which put lending actions around a trade in one transaction.

use runeway_api::lending::{BorrowRequest, LendingError, WithdrawRequest};

use super::*;

/// GOLD is at 100 sats, in its pool and in the market.
fn bank() -> (World, String, Signer) {
    let mut world = World::default();
    world.btc_pool(SILVER);
    world.btc_pool(GOLD);
    let lender = world.user();
    let market = world.market(&lender);
    (world, market, lender)
}

fn actions(prepared: &Prepared) -> Vec<&str> {
    prepared.intention_set.intentions.iter().map(|intention| intention.action.as_str()).collect()
}

#[test]
fn a_loan_arrives_in_any_coin_even_for_a_wallet_without_sats() {
    let (mut world, market, _) = bank();
    let user = holder_of(&mut world, coin(GOLD, 20_000));
    let borrow = BorrowRequest {
        pool_address: market.clone(),
        owner: user.owner(),
        sats: 1_000_000,
        ..Default::default()
    };
    let prepared = execute(
        &mut world,
        &user,
        Action::BorrowAndSwap(BorrowAndSwap { borrow, coin_out: SILVER, route: None, guards: None }),
    );
    assert_eq!(actions(&prepared), ["borrow", "swap"]);
    assert_eq!(prepared.quote.as_ref().unwrap().input.value, 1_000_000 - miner_fee(&prepared));
    assert!((9_860..9_871).contains(&world.holdings(&user).get(SILVER)));
    assert_eq!(world.loan(&market, &user).collateral, 20_000);
}

#[test]
fn leverage_opens_and_closes_in_one_transaction_each_and_rolls_back_whole() {
    let (mut world, market, _) = bank();
    let user = world.user();
    let open = |borrow_sats| {
        Action::Leverage(Leverage {
            pool_address: market.clone(),
            borrow_sats,
            own_sats: Some(1_000_000 - borrow_sats),
            ..Default::default()
        })
    };
    let greedy = prepare(&mut world, &user, open(500_000));
    assert_eq!(
        greedy,
        Err(RouterError::Lending(LendingError::Undercollateralized { debt: 500_000, limit: 493_550 }))
    );

    let prepared = prepare(&mut world, &user, open(450_000)).unwrap();
    let (pool, position) =
        (prepared.intention_set.intentions[1].pool_address.clone(), prepared.position.clone().unwrap());
    let before = (world.state(&pool), world.market_view(&market));
    let txid = world.send(&user, prepared.try_into().unwrap()).unwrap();
    assert_eq!(
        (position.debt, position.collateral, &position),
        (450_000, 9_871, &world.loan(&market, &user))
    );
    world.evict(txid).unwrap();
    assert_eq!((world.state(&pool), world.market_view(&market)), before);

    assert_eq!(actions(&execute(&mut world, &user, open(450_000))), ["borrow", "swap", "add_collateral"]);
    let close = |sats| {
        Action::RepayWithCollateral(RepayWithCollateral {
            pool_address: market.clone(),
            sats,
            ..Default::default()
        })
    };
    let part = execute(&mut world, &user, close(Some(200_000)));
    assert_eq!(
        (actions(&part), change(&part, GOLD)),
        (vec!["withdraw_collateral", "swap", "repay"], Int::from(0))
    );
    let rest = execute(&mut world, &user, close(None));
    let sold = part.quote.unwrap().input.value + rest.quote.as_ref().unwrap().input.value;
    assert_eq!(change(&rest, GOLD), signed(9_871 - sold));
    assert_eq!((world.loan(&market, &user).debt, world.market_view(&market).total_collateral), (0, 0));
    world.assert_backed(LENDING, &market);
}

#[test]
fn a_liquidation_needs_no_capital_whether_or_not_the_market_has_cash() {
    let with_cash = vec!["flash_loan", "liquidate", "swap", "flash_repay"];
    for (has_cash, expected) in [(true, with_cash), (false, vec!["flash_swap", "liquidate", "flash_repay"])] {
        let (mut world, market, lender) = bank();
        let borrower = world.borrower(&market, 1_000_000, 20_000);
        if !has_cash {
            let request = WithdrawRequest {
                pool_address: market.clone(),
                owner: lender.owner(),
                sats: Some(98_500_000),
                deadline: None,
            };
            world.lend(&lender, "pre_withdraw", request);
        }
        world.set_price(&market, "75").unwrap();
        let keeper = world.empty_wallet(ScriptKind::P2wpkh, None);
        world.faucet(&keeper.owner(), 600, &[]).unwrap();
        let liquidate = |min_profit| {
            Action::FlashLiquidate(FlashLiquidate {
                pool_address: market.clone(),
                borrower: borrower.owner(),
                min_profit,
                ..Default::default()
            })
        };
        assert!(matches!(
            prepare(&mut world, &keeper, liquidate(Some(470_000))),
            Err(RouterError::OutputTooSmall { .. })
        ));

        // 1,117,318 / 75 = 14,897 units, which the pool buys for 1,463,494 sats.
        let prepared = execute(&mut world, &keeper, liquidate(Some(460_000)));
        assert_eq!((actions(&prepared), world.loan(&market, &borrower).debt), (expected, 0));
        assert!((world.holdings(&keeper).sats() + miner_fee(&prepared) - 600).abs_diff(463_494) < 100);
    }
}
