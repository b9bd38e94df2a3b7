//! Sets that are made to fail cost their sender nothing. They must not hold anybody else up.

use candid::Principal;
use runeway_api::admin::{SetPausedRequest, WatchRequest};
use runeway_api::exchange::{PoolChanges, PoolChangesRequest};
use runeway_api::lending::{DepositRequest, Market, RepayRequest, WithdrawRequest};
use runeway_client::{AMM_ID, LENDING_ID, ScriptKind};
use runeway_sandbox::{Fault, Reject, RejectCode};
use runeway_tests::*;
use runeway_tx::Coins;

use super::{doomed_set, edit_runestone, swap_at_market, with_pool};

/// Each run puts the pool on a UTXO that will never exist, until the rollback comes.
#[test]
fn one_failing_transaction_cannot_take_a_pool_again_and_again() {
    let (mut world, _, pool) = with_pool();
    let (enemy, (_, doomed)) = (world.user(), world.doomed_offer());
    let swap = swap_at_market(&mut world, &enemy, &pool, coin(BTC, 20_000));
    let args = doomed_set(&mut world, &enemy, (AMM_ID, &swap), &doomed, 0);

    (0..25).for_each(|_| _ = world.invoke(&args));

    assert_error!(world.invoke(&args), "spend another UTXO");
}

#[test]
fn a_provider_is_not_throttled_for_withdrawals_that_fell_with_a_strangers_swap() {
    let (mut world, provider, pool) = with_pool();
    let (_, doomed) = world.doomed_offer();
    let enemies = [(); 5].map(|()| world.user());
    for enemy in &enemies {
        let offer = world.addition(&pool, [coin(BTC, 2_000), coin(GOLD, 20)], None).unwrap();
        world.accept(enemy, AMM_ID, &offer).unwrap();
    }
    world.mine(1).unwrap();
    for _ in 0..4 {
        let parent = world.swap(coin(BTC, 10_000), &[&pool]);
        world.assert_leaves(&pool, &provider);
        world.evict(parent).unwrap();
    }
    // These use up the allowance that all exits share.
    for enemy in &enemies {
        let exit = world.withdrawal(&pool, enemy, None).unwrap();
        for attempt in 0..16 {
            let args = doomed_set(&mut world, enemy, (AMM_ID, &exit), &doomed, attempt);
            world.invoke(&args).unwrap_err();
        }
    }

    world.assert_leaves(&pool, &provider);
}

#[test]
fn a_stranger_who_pays_nothing_cannot_use_up_the_cycles_that_are_kept_for_exits() {
    let mut world = World::default();
    let lender = world.user();
    let market = world.market(&lender);
    let (borrower, (_, doomed)) = (world.borrower(&market, 1_000_000, 90_000), world.doomed_offer());
    world.leave_signatures(LENDING, 20);
    assert!(world.alarms(LENDING).contains(&"exits_only".to_owned()));

    let enemies = [(); 2].map(|()| world.user());
    let request = RepayRequest {
        pool_address: market.clone(),
        owner: enemies[0].owner(),
        sats: Some(1_000),
        to: Some(borrower.owner()),
        ..Default::default()
    };
    let gift = world.lending_offer("pre_repay", request).unwrap();
    for enemy in &enemies {
        for attempt in 0..13 {
            let args = doomed_set(&mut world, enemy, (LENDING_ID, &gift), &doomed, attempt);
            world.invoke(&args).unwrap_err();
        }
    }

    let (pool_address, owner) = (market.clone(), lender.owner());
    let request = WithdrawRequest { pool_address, owner, sats: Some(50_000_000), deadline: None };
    world.lend(&lender, "pre_withdraw", request);
    world.assert_backed(LENDING, &market);
}

#[test]
fn a_first_deposit_that_is_made_to_fail_does_not_use_up_a_markets_address() {
    let mut world = World::default();
    let (enemy, lender, (_, doomed)) = (world.user(), world.user(), world.doomed_offer());
    let request = market_request(world.posted());
    let market = world.update::<Market>(LENDING, "create_market", request).unwrap().state.address;
    let deposit =
        |owner| DepositRequest { pool_address: market.clone(), owner, sats: 10_000, ..Default::default() };
    let offer = world.lending_offer("pre_supply", deposit(enemy.owner())).unwrap();
    let args = doomed_set(&mut world, &enemy, (LENDING_ID, &offer), &doomed, 0);
    world.invoke(&args).unwrap_err();

    world.lend(&lender, "pre_supply", deposit(lender.owner()));
    world.assert_backed(LENDING, &market);
}

#[test]
fn a_pool_that_is_opened_again_does_not_escape_its_pause() {
    let mut world = World::default();
    let (enemy, pool) = (world.user(), world.create_pool((BTC, GOLD)).unwrap());
    let reserves = [coin(BTC, 1_000_000), coin(GOLD, 10_000)];
    let offer = world.addition(&pool, reserves, None).unwrap();
    let funding = world.accept(&enemy, AMM_ID, &offer).unwrap();
    world
        .update::<()>(AMM, "set_paused", SetPausedRequest { pool_address: Some(pool), paused: true })
        .unwrap();
    world.evict(funding).unwrap();

    let reopened =
        world.as_caller(Principal::from_slice(b"stranger"), |world| world.create_pool((BTC, GOLD)));

    let is_trading = |pool: String| world.state(&pool).attributes.contains(r#""swaps":true"#);
    assert!(!reopened.is_ok_and(is_trading));
}

#[test]
fn an_indexer_that_is_down_uses_up_nobodys_signatures() {
    let (mut world, user, pool) = with_pool();
    let mut sale = world.trade(&user, coin(GOLD, 10_000), &[&pool]);
    // The wallet's change comes first, as REE's client writes it, so the inputs are looked up.
    edit_runestone(&mut sale, |runestone| runestone.edicts.reverse());
    for _ in 0..16 {
        let down = Fault::Reject(Reject::new(RejectCode::SysTransient, "busy"));
        world.sandbox().inject(ORCHESTRATOR, "get_rune_balances_for_outputs", down);
        assert_error!(world.send(&user, sale.clone()), "could not be looked up");
    }

    world.send(&user, sale).unwrap();
    world.assert_backed(AMM, &pool);
}

#[test]
fn a_payment_to_many_addresses_buys_few_free_signatures() {
    let (mut world, stranger, pool) = with_pool();
    let (other_pool, (_, doomed)) = (world.btc_pool(SILVER), world.doomed_offer());
    let payers: Vec<_> = (0..30).map(|_| world.empty_wallet(ScriptKind::P2tr, None)).collect();
    let purchase = swap_at_market(&mut world, &stranger, &other_pool, coin(BTC, 10_000));
    let mut plan = world.plan(&stranger, &[(AMM_ID, &purchase)]);
    plan.payments.extend(payers.iter().map(|to| (to.payment.address().clone(), Coins::single(BTC, 20_000))));
    let fan_out = world.compose(&stranger, &plan).unwrap();
    world.send(&stranger, fan_out).unwrap();
    world.mine(1).unwrap();

    let swap = swap_at_market(&mut world, &stranger, &pool, coin(BTC, 10_000));
    let before = world.sandbox().signatures_made();
    for (payer, attempt) in payers.iter().flat_map(|payer| (0..4).map(move |attempt| (payer, attempt))) {
        let args = doomed_set(&mut world, payer, (AMM_ID, &swap), &doomed, attempt);
        world.invoke(&args).unwrap_err();
    }
    // What one transaction's outputs get for free, and the allowance that everybody shares.
    assert_eq!(world.sandbox().signatures_made() - before, 16 + 60);
    world.assert_trades(&pool);
}

#[test]
fn a_watcher_that_never_answers_holds_one_call_open() {
    let mut world = World::default();
    let stranger = Principal::from_slice(&[7, 1]);
    let pool = world.btc_pool(GOLD);
    for _ in 0..5 {
        let request = PoolChangesRequest { after: None, limit: None };
        let PoolChanges { cursor, .. } = world.query(AMM, "get_pool_changes", request).unwrap();
        assert!(world.as_caller(stranger, |it| {
            it.update::<bool>(AMM, "watch_pools", WatchRequest { cursor }).unwrap()
        }));
        world.sandbox().inject(stranger, "pools_changed", Fault::HoldCall);
        world.swap(coin(BTC, 10_000), &[&pool]);
    }
    assert_eq!(world.sandbox().open_calls(AMM), 1);
}
