//! Release 0.1.0 stored no outcomes. Its pending, rolled-back and stopped transactions go on.

use candid::Principal;
use ree_types::exchange_interfaces::ExecuteTxArgs;
use runeway_api::Txid;
use runeway_api::exchange::{
    ChainError, PoolRequest, RecoverOutcomeRequest, TxInfo, TxRequest, TxStatus, TxsRequest,
};
use runeway_api::ledger::{TxLog, TxLogRequest};
use runeway_api::lending::{Market, MarketRisk, PriceSource};
use runeway_client::AMM_ID;
use runeway_tests::*;

use super::{open, root};

struct Upgraded {
    world: World,
    /// In the AMM and in lending, each with its pool.
    pending: [(String, Txid); 2],
    /// Two swaps that were rolled back. The first was then mined, and stops `pool`.
    fallen: [Txid; 2],
    pool: String,
}

fn upgraded() -> Upgraded {
    let (mut world, recording) = open(&root().join("tests/releases/0.1.0"));
    let (.., arg, _) = recording.queries.iter().find(|query| query.1 == "get_tx_statuses").unwrap();
    let TxsRequest { txids } = candid::decode_one(arg).unwrap();
    let pool =
        world.query::<TxInfo>(AMM, "get_tx_status", TxRequest { txid: txids[1] }).unwrap().pools.remove(0);
    assert_eq!(world.state(&pool).stopped_by, Some(txids[1]));
    Upgraded { world, pending: recording.pending, fallen: [txids[1], txids[2]], pool }
}

fn assert_final(world: &mut World, exchange: Principal, pool: &str, txid: Txid) {
    assert!(matches!(world.tx_status(exchange, txid).unwrap(), Some(TxStatus::Final { .. })));
    world.assert_backed(exchange, pool);
}

#[test]
fn its_pending_transactions_can_fall_and_be_mined_with_no_operator() {
    let Upgraded { mut world, pending, .. } = upgraded();
    for (_, txid) in &pending {
        world.evict(*txid).unwrap();
        world.rebroadcast(*txid);
    }
    world.mine(7).unwrap();
    for (exchange, (pool, txid)) in [AMM, LENDING].into_iter().zip(&pending) {
        assert_final(&mut world, exchange, pool, *txid);
    }
}

#[test]
fn its_market_on_a_pool_is_guarded_like_a_new_one() {
    let Upgraded { mut world, .. } = upgraded();
    let markets: Vec<Market> = world.list(LENDING, "list_markets").unwrap();
    let on_a_pool = markets.into_iter().find_map(|market| match market.price_source {
        Some(PriceSource::Twap { pool_address, .. }) => Some((market.state.address, pool_address)),
        _ => None,
    });
    let (market, pool) = on_a_pool.unwrap();
    world.mine(1).unwrap();
    assert!((5_000_000..5_100_000).contains(&world.market_view(&market).debt_cap));

    world.swap(coin(GOLD, 2_000_000), &[&pool]);
    (0..8).for_each(|_| _ = world.mine(1).unwrap());
    let risk: MarketRisk =
        world.query(LENDING, "get_market_risk", PoolRequest { pool_address: market }).unwrap();
    // The pool's price is now 11 sats.
    assert!(risk.sale_price.unwrap().parse::<f64>().unwrap() > 80.0);
}

#[test]
fn its_stopped_and_rolled_back_transactions_are_reapplied_and_have_outcomes_from_then_on() {
    let Upgraded { mut world, fallen, pool, .. } = upgraded();
    assert!(world.alarms(AMM).contains(&"stopped_pools".to_owned()));
    world.rebroadcast(fallen[1]);
    assert_error!(world.reapply(fallen[1]), "expected nonce");
    fallen.iter().for_each(|&txid| world.reapply(txid).unwrap());
    world.assert_backed(AMM, &pool);

    world.evict(fallen[1]).unwrap();
    world.rebroadcast(fallen[1]);
    world.mine(7).unwrap();
    fallen.iter().for_each(|&txid| assert_final(&mut world, AMM, &pool, txid));
}

#[test]
fn whoever_has_their_intentions_can_do_without_the_operator() {
    // What the sender had, read off the Orchestrator's calls in another copy of the network.
    let Upgraded { mut world, fallen, .. } = upgraded();
    world.rebroadcast(fallen[1]);
    world.sandbox().tap("execute_tx");
    fallen.iter().for_each(|&txid| world.reapply(txid).unwrap());
    let sent = world.sandbox().take_tapped().into_iter().map(|(call, _)| {
        let ExecuteTxArgs { psbt_hex, intention_set, .. } = candid::decode_one(&call.arg).unwrap();
        RecoverOutcomeRequest { psbt_hex, intention_set }
    });
    let sent: Vec<_> = sent.collect();

    let Upgraded { mut world, pool, .. } = upgraded();
    let recover = |world: &mut World, request: &RecoverOutcomeRequest| {
        world.as_caller(Principal::anonymous(), |world| {
            world.tell::<(), ChainError>(AMM, "recover_outcome", request)
        })
    };
    let mut altered = sent[0].clone();
    altered.intention_set.initiator_address = world.user().owner();
    assert_error!(recover(&mut world, &altered), "other intentions");
    assert_error!(recover(&mut world, &sent[1]), "no block has shown");
    world.rebroadcast(fallen[1]);
    world.mine(10).unwrap();

    sent.iter().for_each(|request| recover(&mut world, request).unwrap());
    fallen.iter().for_each(|&txid| assert_final(&mut world, AMM, &pool, txid));
    assert_eq!(world.state(&pool).stopped_by, None);
}

#[test]
fn nothing_builds_on_its_first_funding_until_a_block_has_that() {
    let Upgraded { mut world, pool: stopped, .. } = upgraded();
    let log: TxLog = world.query(ORCHESTRATOR, "get_tx_log", TxLogRequest::default()).unwrap();
    let txids = log.txs.iter().map(|tx| tx.txid).collect();
    let known: Vec<TxInfo> = world.query(AMM, "get_tx_statuses", TxsRequest { txids }).unwrap();
    let has_fallen = |tx: &&TxInfo| matches!(tx.status, TxStatus::RolledBack { mined_at: None, .. });
    let funding = known.iter().filter(has_fallen).find(|tx| tx.pools[0] != stopped).unwrap();
    world.rebroadcast(funding.txid);
    world.reapply(funding.txid).unwrap();

    let user = world.user();
    let offer = world.addition(&funding.pools[0], [coin(BTC, 100_000_000), coin(GOLD, 1)], None).unwrap();
    assert_error!(world.accept(&user, AMM_ID, &offer), "until a block has its first funding");
    world.mine(1).unwrap();
    world.accept(&user, AMM_ID, &offer).unwrap();
}
