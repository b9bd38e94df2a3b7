//! A rollback cascades, is idempotent, and is indifferent to order.

use std::time::Duration;

use candid::Principal;
use runeway_api::Txid;
use runeway_api::exchange::TxStatus;
use runeway_api::ledger::BroadcastRequest;
use runeway_client::AMM_ID;
use runeway_sandbox::{Fault, Reject, RejectCode};
use runeway_tests::*;
use runeway_tx::decode_psbt;

use super::rolled_back;

#[test]
fn when_the_second_hop_fails_the_first_is_rolled_back() {
    let mut world = World::default();
    let (gold_pool, silver_pool, user) = (world.btc_pool(GOLD), world.btc_pool(SILVER), world.user());
    let before = (world.state(&gold_pool), world.state(&silver_pool), world.holdings(&user));
    let unsigned = world.trade(&user, coin(GOLD, 10_000), &[&gold_pool, &silver_pool]);
    let txid = execute_args(&user, unsigned.clone()).txid;

    // The first signature is let through, and the second refused.
    let signer = Principal::management_canister();
    let first = world.sandbox().inject(signer, "sign_with_schnorr", Fault::HoldReply);
    world.sandbox().inject(
        signer,
        "sign_with_schnorr",
        Fault::Reject(Reject::new(RejectCode::SysTransient, "busy")),
    );
    let call = world.submit(ORCHESTRATOR, "invoke", unsigned.clone().sign(&user).unwrap());
    world.sandbox().run();
    world.sandbox().release(first);
    assert_error!(world.answer::<String>(call), "intention 1", "signing failed");
    assert_eq!(world.status(txid), rolled_back("70"));
    assert_eq!(before, (world.state(&gold_pool), world.state(&silver_pool), world.holdings(&user)));

    assert_eq!(world.send(&user, unsigned).unwrap(), txid);
    assert_eq!(world.status(txid), Some(TxStatus::Pending));
}

#[test]
fn a_double_spend_undoes_the_swap_and_its_five_successors_in_every_pool() {
    let mut world = World::default();
    let (gold_pool, silver_pool) = (world.btc_pool(GOLD), world.btc_pool(SILVER));
    let (trader, provider) = (world.user(), world.user());
    let before = [world.state(&gold_pool), world.state(&silver_pool)];

    let unsigned = world.trade(&trader, coin(BTC, 5_000_000), &[&gold_pool]);
    let mut rival = unsigned.clone();
    let mut txids = vec![world.send(&trader, unsigned).unwrap()];
    txids.push(world.swap(coin(BTC, 40_000), &[&gold_pool]));
    txids.push(world.swap(coin(GOLD, 3_000), &[&gold_pool, &silver_pool]));
    let offer =
        world.pre_add_liquidity(&silver_pool, &[coin(BTC, 900_000), coin(SILVER, 9_000)]).unwrap().offer;
    txids.push(world.accept(&provider, AMM_ID, &offer).unwrap());
    txids.push(world.swap(coin(SILVER, 2_000), &[&silver_pool]));
    txids.push(world.swap(coin(SILVER, 2_000), &[&silver_pool, &gold_pool]));
    assert!(world.shares(&silver_pool, &provider) > 0);

    // The trader's input alone, paying the trader's change alone.
    rival.psbt.unsigned_tx.input.remove(0);
    rival.psbt.inputs.remove(0);
    rival.psbt.unsigned_tx.output = vec![rival.psbt.unsigned_tx.output[1].clone()];
    rival.psbt.outputs.truncate(1);
    let rival = decode_psbt(&rival.sign(&trader).unwrap().psbt_hex).unwrap().extract_tx_unchecked_fee_rate();
    let request = BroadcastRequest { tx_hex: bitcoin::consensus::encode::serialize_hex(&rival) };
    world.update::<Txid>(ORCHESTRATOR, "broadcast", request).unwrap();

    for txid in txids {
        assert_eq!(world.status(txid), rolled_back("02"));
    }
    assert_eq!([world.state(&gold_pool), world.state(&silver_pool)], before);
    assert_eq!(
        (world.shares(&silver_pool, &provider), world.holdings(&trader).get(GOLD)),
        (0, 1_000_000_000)
    );
    world.assert_trades(&gold_pool);
    world.assert_trades(&silver_pool);
}

#[test]
fn rollbacks_in_any_order_and_any_number_reach_the_same_state() {
    let mut world = World::default();
    let (a, b, user) = (world.btc_pool(GOLD), world.btc_pool(SILVER), world.user());
    let survivor = world.direct().swap(&user, coin(BTC, 10_000), &[&b]).txid;
    let before = [world.state(&a), world.state(&b)];

    let orders: [&[usize]; 7] =
        [&[0], &[0, 1, 2], &[0, 2, 1], &[1, 0, 2], &[1, 2, 0], &[2, 0, 1], &[2, 2, 1, 0, 0, 1]];
    for order in orders {
        let txids = [
            world.direct().swap(&user, coin(BTC, 20_000), &[&a]).txid,
            world.direct().swap(&user, coin(GOLD, 500), &[&a, &b]).txid,
            world.direct().swap(&user, coin(BTC, 30_000), &[&b]).txid,
        ];
        for &index in order {
            world.direct().rollback(txids[index], "01").unwrap();
        }
        assert_eq!([world.state(&a), world.state(&b)], before, "{order:?}");
        assert_eq!(txids.map(|txid| world.status(txid)), [(); 3].map(|()| rolled_back("01")));
        assert_eq!(world.status(survivor), Some(TxStatus::Pending));
    }
}

#[test]
fn an_unknown_txid_is_harmless_and_a_final_one_is_refused() {
    let mut world = World::default();
    let pool = world.btc_pool(GOLD);
    let txid = world.swap(coin(BTC, 20_000), &[&pool]);
    world.mine(7).unwrap();
    let before = world.state(&pool);

    world.direct().rollback(Txid::zero(), "00").unwrap();
    assert_error!(world.direct().rollback(txid, "00"), "is final");

    assert_eq!((world.state(&pool), world.status(Txid::zero())), (before, None));
    world.assert_trades(&pool);
}

#[test]
fn a_nonce_that_repeats_after_a_rollback_does_not_name_the_new_state() {
    let mut world = World::default();
    let (pool, user) = (world.btc_pool(GOLD), world.user());
    // Equal amounts, so only the outpoint tells the two states apart.
    let first = world.swap(coin(BTC, 20_000), &[&pool]);
    let built_on_first = execute_args(&user, world.trade(&user, coin(BTC, 30_000), &[&pool]));
    world.evict(first).unwrap();
    world.swap(coin(BTC, 20_000), &[&pool]);

    assert_eq!(built_on_first.intention_set.intentions[0].nonce, world.state(&pool).nonce);
    world.direct().assert_refused(&built_on_first, "pool state expired: expected the pool's UTXO");
}

#[test]
fn the_first_funding_can_be_rolled_back_and_made_again() {
    let mut world = World::default();
    let user = world.user();
    let pool = world.create_pool((BTC, GOLD)).unwrap();
    let before = world.state(&pool);
    let offer = world.pre_add_liquidity(&pool, &[coin(BTC, 100_000), coin(GOLD, 5_000)]).unwrap().offer;
    let txid = world.accept(&user, AMM_ID, &offer).unwrap();
    world.evict(txid).unwrap();
    assert_eq!((world.state(&pool), world.shares(&pool, &user)), (before, 0));

    world.accept(&user, AMM_ID, &offer).unwrap();
    world.assert_trades(&pool);
}

#[test]
fn a_cascade_too_long_for_one_call_finishes_on_a_timer_even_across_an_upgrade() {
    let mut world = World::default();
    let (pool, other_pool, user) = (world.btc_pool(GOLD), world.btc_pool(SILVER), world.user());
    let before = world.state(&pool);
    let bystander = execute_args(&user, world.trade(&user, coin(BTC, 20_000), &[&other_pool]));
    // Blocks that a reorg then removes keep the queue short enough for the router.
    let mut txids = Vec::new();
    for height in 2..8 {
        for _ in 0..200 {
            txids.push(world.direct().swap(&user, coin(BTC, 20_000), &[&pool]).txid);
            world.direct().block(height + 1, 'a', &txids[txids.len() - 1..]).unwrap();
        }
    }
    world.direct().block(3, 'b', &[]).unwrap();
    world.sandbox().run();
    assert_eq!((world.state(&pool).queue_length, world.chain().backlog), (1_200, 0));

    let timer = world.sandbox().inject(AMM, "<ic-cdk internal> timer_executor", Fault::HoldCall);
    world.direct().rollback(txids[0], "00").unwrap();
    assert!(world.chain().backlog > 0);
    assert_error!(world.direct().execute(&bystander), "Executing a backlog");
    world.upgrade(AMM, "amm", world.exchange_init()).unwrap();
    assert!(world.chain().backlog > 0);
    world.sandbox().release(timer);
    world.pass(Duration::from_secs(1));

    assert_eq!((world.state(&pool), world.chain().backlog), (before, 0));
    world.direct().execute(&bystander).unwrap();
}
