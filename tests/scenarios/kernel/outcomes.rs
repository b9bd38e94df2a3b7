//! A transaction that was rolled back is still valid Bitcoin. If it is mined after all, its pools
//! move to the outcome that they first accepted, with no operator.

use std::time::Duration;

use candid::Principal;
use ree_types::exchange_interfaces::ExecuteTxArgs;
use runeway_api::exchange::TxStatus;
use runeway_api::lending::{DepositRequest, RepayRequest, WithdrawRequest};
use runeway_client::{AMM_ID, LENDING_ID, Signer};
use runeway_tests::*;

use super::{rolled_back, with_pool};

#[test]
fn a_swap_that_fell_and_is_mined_moves_all_its_pools() {
    for (blocks, status) in [(1, TxStatus::Confirmed { height: 3 }), (10, TxStatus::Final { height: 3 })] {
        let (mut world, provider, a) = with_pool();
        let b = world.btc_pool(SILVER);
        let txid = world.swap(coin(GOLD, 10_000), &[&a, &b]);
        let (traded, signatures) =
            ([world.reserves(&a), world.reserves(&b)], world.sandbox().signatures_made());
        world.evict(txid).unwrap();
        assert_ne!(world.reserves(&b), traded[1]);

        world.rebroadcast(txid);
        world.mine(blocks).unwrap();

        for _ in 0..2 {
            assert_eq!([world.reserves(&a), world.reserves(&b)], traded);
            assert_eq!((world.status(txid), world.state(&a).queue_length), (Some(status.clone()), 0));
            world.reapply(txid).unwrap();
        }
        assert_eq!((world.sandbox().signatures_made(), world.alarms(AMM)), (signatures, vec![]));
        world.assert_trades(&b);
        world.assert_leaves(&a, &provider);
    }
}

fn add(world: &mut World, pool: &str, user: &Signer, amount: u128) -> ExecuteTxArgs {
    let offer = world.addition(pool, [coin(BTC, amount), coin(GOLD, amount)], None).unwrap();
    let plan = world.plan(user, &[(AMM_ID, &offer)]);
    let args = execute_args(user, world.compose(user, &plan).unwrap());
    world.direct().execute(&args).unwrap();
    args
}

#[test]
fn a_block_that_names_only_the_last_redoes_its_ancestors_and_undoes_their_rivals_in_every_pool() {
    for is_rival_confirmed in [false, true] {
        let mut world = World::default();
        let (provider, other) = (world.user(), world.user());
        let pool = world.pool_of(&provider, [coin(BTC, 1_000_000), coin(GOLD, 1_000_000)]);
        let other_pool = world.btc_pool(SILVER);
        let fallen = [50_000, 20_000].map(|amount| add(&mut world, &pool, &provider, amount).txid);
        world.direct().rollback(fallen[0], "00").unwrap();
        let rival = add(&mut world, &pool, &other, 70_000).txid;
        let successor = world.direct().swap(&other, coin(GOLD, 50_000), &[&pool, &other_pool]).txid;
        // As when the reorg that took the rival away was never announced.
        world.direct().block(3, 'a', &[successor][..usize::from(is_rival_confirmed)]).unwrap();

        world.direct().block(4, 'a', &fallen[1..]).unwrap();

        assert_eq!([rival, successor].map(|txid| world.status(txid)), [rolled_back("02"), rolled_back("02")]);
        assert_eq!(
            fallen.map(|txid| world.status(txid).unwrap()),
            [(); 2].map(|()| TxStatus::Confirmed { height: 4 })
        );
        assert_eq!([&provider, &other].map(|user| world.shares(&pool, user)), [999_000 + 70_000, 0]);
        let reserves = [world.reserves(&pool), world.reserves(&other_pool)];
        assert_eq!(reserves, [[1_070_000; 2], [100_000_000, 1_000_000]]);

        // And back again, by a reorg.
        world.direct().block(4, 'b', &[rival]).unwrap();
        assert_eq!([&provider, &other].map(|user| world.shares(&pool, user)), [999_000, 70_000]);
    }
}

#[test]
fn a_reapply_books_a_pending_one_with_its_ancestors_and_its_first_signature() {
    let (mut world, user, pool) = with_pool();
    let parent = world.direct().swap(&user, coin(BTC, 20_000), &[&pool]).txid;
    let child = execute_args(&user, world.trade(&user, coin(BTC, 30_000), &[&pool]));
    let (signed, traded) = (world.direct().execute(&child).unwrap(), world.state(&pool));
    world.direct().rollback(parent, "00").unwrap();
    let rival = world.direct().swap(&user, coin(BTC, 40_000), &[&pool]).txid;

    let signatures = world.sandbox().signatures_made();
    let mut altered = child.clone();
    altered.intention_set.intentions[0].action = "add_liquidity".to_owned();
    for args in [altered, child] {
        assert_eq!(world.direct().reapply(&args).unwrap(), signed);
        assert_eq!((world.state(&pool), world.status(rival)), (traded.clone(), rolled_back("02")));
    }
    assert_eq!(world.sandbox().signatures_made(), signatures);
}

#[test]
fn a_reapply_does_not_displace_a_confirmed_rival() {
    let (mut world, user, pool) = with_pool();
    let fallen = world.direct().swap(&user, coin(BTC, 20_000), &[&pool]);
    world.direct().rollback(fallen.txid, "00").unwrap();
    world.swap(coin(BTC, 30_000), &[&pool]);
    world.mine(1).unwrap();

    assert_error!(world.direct().reapply(&fallen), "a confirmed transaction has taken nonce 1");
    world.assert_trades(&pool);
}

#[test]
fn an_outcome_is_dropped_with_its_descendants_once_a_rival_is_final() {
    let (mut world, user, pool) = with_pool();
    let other_pool = world.btc_pool(SILVER);
    let first = world.direct().swap(&user, coin(GOLD, 500), &[&pool, &other_pool]).txid;
    world.direct().swap(&user, coin(BTC, 20_000), &[&other_pool]);
    world.direct().rollback(first, "00").unwrap();
    world.swap(coin(BTC, 30_000), &[&pool]);

    world.mine(6).unwrap();
    assert_eq!(world.counted(AMM, "pruned_outcome"), 0);
    world.mine(1).unwrap();
    assert_eq!(world.counted(AMM, "pruned_outcome"), 3);
    world.assert_trades(&other_pool);
}

#[test]
fn a_rollback_of_a_confirmed_one_waits_for_the_reorg() {
    for is_mined_again in [false, true] {
        let (mut world, user, pool) = with_pool();
        let txid = world.direct().swap(&user, coin(BTC, 20_000), &[&pool]).txid;
        world.direct().block(2, 'a', &[txid]).unwrap();
        world.direct().rollback(txid, "02").unwrap();
        assert_eq!(world.status(txid), Some(TxStatus::Confirmed { height: 2 }));

        world.direct().block(2, 'b', &[txid][..usize::from(is_mined_again)]).unwrap();

        let expected =
            if is_mined_again { Some(TxStatus::Confirmed { height: 2 }) } else { rolled_back("02") };
        assert_eq!((world.status(txid), world.state(&pool).stopped_by), (expected, None));
    }
}

#[test]
fn a_loan_is_booked_at_its_first_price_and_signed_again_only_at_todays() {
    let mut world = World::default();
    let (lender, borrower) = (world.user(), world.user());
    let market = world.market(&lender);
    let offer = world.loan_offer(&market, &borrower, 500_000, None).unwrap();
    let args = world.sign_offer(&borrower, LENDING_ID, &offer).unwrap();
    let txid = world.invoke(&args).unwrap();
    world.evict(txid).unwrap();

    world.set_price(&market, "10").unwrap();
    assert_error!(world.invoke(&args), "the collateral allows");
    world.rebroadcast(txid);
    world.mine(1).unwrap();

    assert_eq!(world.pool_state(LENDING, &market).unwrap().utxo.unwrap().txid, txid);
    assert_eq!(world.loan(&market, &borrower).collateral, offer.input_coins[0].value);
    world.assert_backed(LENDING, &market);
}

#[test]
fn a_parent_that_is_invoked_again_on_later_terms_keeps_its_child_valid() {
    let mut world = World::default();
    let (lender, depositor) = (world.user(), world.user());
    let market = world.market(&lender);
    let borrower = world.borrower(&market, 5_000_000, 200_000);
    let pool_address = || market.clone();
    let deposit = DepositRequest {
        pool_address: pool_address(),
        owner: depositor.owner(),
        sats: 10_000,
        ..Default::default()
    };
    let offer = world.lending_offer("pre_supply", deposit).unwrap();
    let parent_args = world.sign_offer(&depositor, LENDING_ID, &offer).unwrap();
    let parent = world.invoke(&parent_args).unwrap();
    let shares = world.loan(&market, &depositor).supply_shares;
    // To the sat, so that a block of interest would leave a loan that is too small.
    let repay = RepayRequest { pool_address: pool_address(), owner: borrower.owner(), ..Default::default() };
    let mut offer = world.lending_offer("pre_repay", repay).unwrap();
    offer.input_coins = vec![coin(BTC, world.loan(&market, &borrower).debt)];
    let child = world.accept(&borrower, LENDING_ID, &offer).unwrap();
    world.evict(parent).unwrap();
    world.mine(1).unwrap();

    let signatures = world.sandbox().signatures_made();
    world.invoke(&parent_args).unwrap();
    assert_eq!(
        (world.loan(&market, &depositor).supply_shares, world.sandbox().signatures_made()),
        (shares, signatures)
    );
    world.rebroadcast(child);
    world.mine(1).unwrap();

    assert_eq!(world.loan(&market, &borrower).debt, 0);
    world.lend(
        &lender,
        "pre_withdraw",
        WithdrawRequest { pool_address: pool_address(), owner: lender.owner(), sats: None, deadline: None },
    );
    world.assert_backed(LENDING, &market);
}

#[test]
fn a_gift_to_an_address_that_has_since_become_a_pool_is_booked() {
    let (mut world, provider, pool) = with_pool();
    let (user, stranger) = (world.user(), Principal::from_slice(b"stranger"));
    let future = world.as_caller(stranger, |world| world.create_pool((GOLD, SILVER))).unwrap();
    world.pass(Duration::from_secs(3_700));
    let offer = world.addition(&pool, [coin(BTC, 10_000), coin(GOLD, 100)], Some(&future)).unwrap();
    let txid = world.accept(&user, AMM_ID, &offer).unwrap();
    world.evict(txid).unwrap();
    assert_eq!(world.as_caller(stranger, |world| world.create_pool((GOLD, SILVER))).unwrap(), future);

    world.rebroadcast(txid);
    world.mine(1).unwrap();

    assert_eq!(world.reserves(&pool), [100_010_000, 1_000_100]);
    world.assert_leaves(&pool, &provider);
}

#[test]
fn other_intentions_are_taken_only_if_they_leave_the_same_outcome() {
    let (mut world, user, a) = with_pool();
    let b = world.btc_pool(SILVER);
    let args = world.trade(&user, coin(GOLD, 10_000), &[&a, &b]).sign(&user).unwrap();
    let txid = world.invoke(&args).unwrap();
    let traded = [world.state(&a), world.state(&b)];
    world.evict(txid).unwrap();

    let mut altered = args.clone();
    altered.intention_set.intentions[1].nonce += 1;
    assert_error!(world.invoke(&altered), "executed with other intentions");
    let mut shortened = execute_args(&user, world.trade(&user, coin(GOLD, 10_000), &[&a, &b]));
    assert_eq!(shortened.txid, txid);
    shortened.intention_set.intentions.pop();
    world.direct().assert_refused(&shortened, "executed with other intentions");

    let mut renamed = args;
    renamed.intention_set.intentions[0].output_coins[0].to = user.owner();
    world.invoke(&renamed).unwrap();
    assert_eq!([world.state(&a), world.state(&b)], traded);
}

#[test]
fn an_initiator_who_is_swapped_in_a_second_run_gets_nothing() {
    let (mut world, _, pool) = with_pool();
    let (first, second) = (world.user(), world.user());
    let offer = world.addition(&pool, [coin(BTC, 10_000), coin(GOLD, 100)], None).unwrap();
    let mut plan = world.plan(&first, &[(AMM_ID, &offer)]);
    plan.bind = false;
    let mut args = execute_args(&first, world.compose(&first, &plan).unwrap());
    world.direct().execute(&args).unwrap();
    world.direct().rollback(args.txid, "70").unwrap();

    args.intention_set.initiator_address = second.owner();
    world.direct().assert_refused(&args, "executed with other intentions");
    world.direct().block(2, 'a', &[args.txid]).unwrap();
    assert_eq!([&first, &second].map(|user| world.shares(&pool, user)), [1_000, 0]);
}
