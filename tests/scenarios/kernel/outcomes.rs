//! A transaction that was rolled back is still valid Bitcoin, and may be mined after all.

use runeway_api::amm::{AmmError, SwapAmount, SwapQuote, SwapRequest};
use runeway_api::exchange::{ChainError, TxStatus};
use runeway_client::{AMM_ID, LENDING_ID, Signer};
use runeway_tests::*;

use super::rolled_back;

#[test]
fn its_pools_stop_when_it_confirms_and_go_on_once_it_is_reapplied() {
    for blocks in [1, 10] {
        let mut world = World::default();
        let (a, b, user) = (world.btc_pool(GOLD), world.btc_pool(SILVER), world.user());
        let txid = world.swap(coin(GOLD, 10_000), &[&a, &b]);
        let traded = [world.reserves(&a), world.reserves(&b)];
        world.evict(txid).unwrap();
        let unaware = execute_args(&user, world.trade(&user, coin(BTC, 20_000), &[&b]));

        world.rebroadcast(txid);
        world.mine(blocks).unwrap();

        let status = TxStatus::RolledBack { reason_code: "00".to_owned(), mined_at: Some(3) };
        assert_eq!((world.status(txid), world.chain().awaiting_reapply), (Some(status), vec![txid]));
        assert_eq!([world.state(&a).stopped_by, world.state(&b).stopped_by], [Some(txid); 2]);
        world.direct().rollback(txid, "00").unwrap();
        world.direct().assert_refused(&unaware, "stopped until the Orchestrator reapplies");
        let request = SwapRequest {
            pool_address: a.clone(),
            coin_in: BTC,
            amount: SwapAmount::ExactIn(20_000),
            guards: None,
        };
        let quote = world.ask::<SwapQuote, AmmError>(AMM, "pre_swap", request);
        assert_eq!(quote, Err(AmmError::Chain(ChainError::PoolStopped(txid))));

        for _ in 0..2 {
            world.reapply(txid).unwrap();
            assert_eq!([world.reserves(&a), world.reserves(&b)], traded);
        }
        let status =
            if blocks == 1 { TxStatus::Confirmed { height: 3 } } else { TxStatus::Final { height: 3 } };
        assert_eq!((world.status(txid), world.chain().awaiting_reapply), (Some(status), vec![]));
        assert_eq!(world.state(&a).queue_length, 0);
        world.assert_trades(&a);
        world.assert_trades(&b);
    }
}

#[test]
fn a_chain_of_them_is_reapplied_oldest_first() {
    let mut world = World::default();
    let pool = world.btc_pool(GOLD);
    let txids = [(); 2].map(|()| world.swap(coin(BTC, 20_000), &[&pool]));
    world.evict(txids[0]).unwrap();
    txids.iter().for_each(|&txid| world.rebroadcast(txid));
    world.mine(1).unwrap();

    assert_error!(world.reapply(txids[1]), "expected nonce 1, got 2");
    world.reapply(txids[0]).unwrap();
    assert_eq!(world.state(&pool).stopped_by, Some(txids[1]));
    world.reapply(txids[1]).unwrap();
    world.assert_trades(&pool);
}

#[test]
fn a_reorg_of_its_block_lets_the_pools_go_on() {
    let mut world = World::default();
    let (pool, user) = (world.btc_pool(GOLD), world.user());
    let txid = world.direct().swap(&user, coin(BTC, 20_000), &[&pool]).txid;
    world.direct().block(2, 'a', &[txid]).unwrap();
    // The rollback overtakes the news of the reorg.
    world.direct().rollback(txid, "02").unwrap();
    assert_eq!(world.state(&pool).stopped_by, Some(txid));

    world.direct().block(2, 'b', &[]).unwrap();

    assert_eq!((world.status(txid), world.state(&pool).stopped_by), (rolled_back("02"), None));
    world.assert_trades(&pool);
}

#[test]
fn a_reapply_is_validated_against_the_older_state_before_anything_is_undone() {
    let mut world = World::default();
    let provider = world.user();
    let pool = world.pool_of(&provider, [coin(BTC, 1_000_000), coin(GOLD, 1_000_000)]);
    let other_pool = world.btc_pool(SILVER);
    let add = |world: &mut World, user: &Signer, amount| {
        let offer = world.pre_add_liquidity(&pool, &[coin(BTC, amount), coin(GOLD, amount)]).unwrap().offer;
        let plan = world.plan(user, &[(AMM_ID, &offer)]);
        let args = execute_args(user, world.compose(user, &plan).unwrap());
        world.direct().execute(&args).unwrap();
        args
    };
    let fallen = add(&mut world, &provider, 50_000);
    world.direct().rollback(fallen.txid, "00").unwrap();
    let rival = add(&mut world, &provider, 70_000).txid;
    let successor = world.direct().swap(&provider, coin(GOLD, 50_000), &[&pool, &other_pool]).txid;

    let mut broken = fallen.clone();
    broken.is_reapply = Some(true);
    broken.intention_set.intentions[0].pool_utxo_spent = vec!["0:0".to_owned()];
    world.direct().assert_refused(&broken, "pool_utxo_spent");

    world.direct().reapply(&fallen).unwrap();
    assert_eq!([rival, successor].map(|txid| world.status(txid)), [rolled_back("02"), rolled_back("02")]);
    assert_eq!(world.shares(&pool, &provider), 999_000 + 50_000);
    assert_eq!(
        [world.reserves(&pool), world.reserves(&other_pool)],
        [[1_050_000; 2], [100_000_000, 1_000_000]]
    );

    world.direct().rollback(fallen.txid, "00").unwrap();
    assert_eq!(world.shares(&pool, &provider), 999_000);
}

#[test]
fn a_reapply_of_a_transaction_that_stands_changes_nothing() {
    let mut world = World::default();
    let (pool, user) = (world.btc_pool(GOLD), world.user());
    let first = world.direct().swap(&user, coin(BTC, 20_000), &[&pool]);
    world.direct().swap(&user, coin(BTC, 30_000), &[&pool]);
    let before = world.state(&pool);
    world.direct().reapply(&first).unwrap();
    assert_eq!(world.state(&pool), before);
}

#[test]
fn a_reapply_keeps_its_intentions_and_does_not_displace_a_confirmed_rival() {
    let mut world = World::default();
    let (pool, user) = (world.btc_pool(GOLD), world.user());
    let mut fallen = world.direct().swap(&user, coin(BTC, 20_000), &[&pool]);
    fallen.is_reapply = Some(true);
    world.direct().rollback(fallen.txid, "00").unwrap();

    let mut altered = fallen.clone();
    altered.intention_set.initiator_address = world.user().owner();
    world.direct().assert_refused(&altered, "executed with other intentions");

    world.swap(coin(BTC, 30_000), &[&pool]);
    world.mine(1).unwrap();
    world.direct().assert_refused(&fallen, "a confirmed transaction has taken nonce 1");
}

#[test]
fn a_reapply_runs_on_the_terms_of_its_first_run() {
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
    world.reapply(txid).unwrap();

    assert_eq!(world.loan(&market, &borrower).debt, 500_000);
    world.assert_backed(LENDING, &market);
}

#[test]
fn a_replaced_first_funding_cannot_stop_the_pool_for_ever() {
    for rival_also_fell in [false, true] {
        let mut world = World::default();
        let (first, second) = (world.user(), world.user());
        let pool = world.create_pool((BTC, GOLD)).unwrap();
        let offer =
            world.pre_add_liquidity(&pool, &[coin(BTC, 1_000_000), coin(GOLD, 50_000)]).unwrap().offer;
        let stray = world.accept(&first, AMM_ID, &offer).unwrap();
        world.evict(stray).unwrap();
        let rival = world.accept(&second, AMM_ID, &offer).unwrap();
        if rival_also_fell {
            world.evict(rival).unwrap();
            world.rebroadcast(rival);
        }
        world.rebroadcast(stray);
        world.mine(1).unwrap();

        assert_eq!(world.state(&pool).stopped_by.is_some(), rival_also_fell);
        world.reapply(rival).unwrap();
        world.reapply(stray).unwrap();

        assert_eq!((world.state(&pool).stopped_by, world.shares(&pool, &first)), (None, 0));
        assert_eq!(world.state(&pool).utxo.unwrap().txid, rival);
        world.swap(coin(BTC, 20_000), &[&pool]);
    }
}

#[test]
fn what_was_built_on_a_replaced_first_funding_cannot_stop_the_pool_either() {
    let mut world = World::default();
    let (first, second) = (world.user(), world.user());
    let pool = world.create_pool((BTC, GOLD)).unwrap();
    let offer = world.pre_add_liquidity(&pool, &[coin(BTC, 1_000_000), coin(GOLD, 50_000)]).unwrap().offer;
    let stray = world.accept(&first, AMM_ID, &offer).unwrap();
    let child = world.swap(coin(BTC, 20_000), &[&pool]);
    world.evict(stray).unwrap();
    world.accept(&second, AMM_ID, &offer).unwrap();
    world.swap(coin(BTC, 30_000), &[&pool]);
    world.mine(1).unwrap();

    world.rebroadcast(stray);
    world.rebroadcast(child);
    world.mine(1).unwrap();

    assert_eq!(world.state(&pool).stopped_by, None);
    world.reapply(child).unwrap();
    assert_eq!(world.state(&pool).nonce, 2);
    world.swap(coin(BTC, 20_000), &[&pool]);
}

#[test]
fn invoking_it_with_other_intentions_cannot_spoil_its_reapply() {
    let mut world = World::default();
    let (a, b, user) = (world.btc_pool(GOLD), world.btc_pool(SILVER), world.user());
    let args = world.trade(&user, coin(GOLD, 10_000), &[&a, &b]).sign(&user).unwrap();
    let txid = world.invoke(&args).unwrap();
    world.evict(txid).unwrap();

    let mut altered = args;
    altered.intention_set.intentions[1].nonce += 1;
    assert_error!(world.invoke(&altered), "executed with other intentions");

    world.rebroadcast(txid);
    world.mine(1).unwrap();
    world.reapply(txid).unwrap();
    world.assert_trades(&a);
    world.assert_trades(&b);
}

#[test]
fn a_failed_funding_that_is_then_left_out_of_the_intentions_stops_no_pool() {
    let mut world = World::default();
    let (large, user) = (world.btc_pool(GOLD), world.user());
    let empty = world.create_pool((BTC, SILVER)).unwrap();
    let funding = world.pre_add_liquidity(&empty, &[coin(BTC, 50_000), coin(SILVER, 50_000)]).unwrap().offer;
    let mut plan = world.plan(&user, &[(AMM_ID, &funding)]);
    plan.intentions.extend(world.trade(&user, coin(BTC, 20_000), &[&large]).intention_set.intentions);
    plan.pool_utxos.insert(large.clone(), world.state(&large).utxo.unwrap());
    plan.bind = false;
    let mut args = execute_args(&user, world.compose(&user, &plan).unwrap());
    world.direct().execute(&args).unwrap();
    world.direct().rollback(args.txid, "70").unwrap();

    args.intention_set.intentions.remove(0);
    world.direct().execute(&args).unwrap();
    world.direct().block(2, 'a', &[args.txid]).unwrap();
    assert_eq!(world.chain().awaiting_reapply, []);
    assert_eq!(world.status(args.txid), Some(TxStatus::Confirmed { height: 2 }));
}
