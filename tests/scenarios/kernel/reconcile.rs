//! Where the Orchestrator says nothing, Bitcoin itself is asked.

use std::time::Duration;

use bitcoin::consensus::encode::serialize_hex;
use ree_types::exchange_interfaces::ExecuteTxArgs;
use runeway_api::Txid;
use runeway_api::exchange::{ChainError, PoolRequest, TxStatus};
use runeway_api::ledger::{
    BitcoinCanisterFaults, BroadcastRequest, MineBlockRequest, MineRequest, Mined, ReorgRequest,
};
use runeway_client::AMM_ID;
use runeway_sandbox::Fault;
use runeway_tests::*;
use runeway_tx::ReadPsbt;

use super::{rolled_back, with_pool};

const HOUR: Duration = Duration::from_secs(3_600);

fn set_faults(world: &mut World, lag_blocks: u32, unavailable: bool) {
    let faults = BitcoinCanisterFaults { lag_blocks, unavailable };
    world.update::<()>(ORCHESTRATOR, "set_bitcoin_canister_faults", faults).unwrap();
}

/// A swap that falls, and is then mined with no word from the Orchestrator.
fn unannounced_swap(world: &mut World, path: &[&str], input: runeway_api::CoinBalance) -> Txid {
    let txid = world.swap(input, path);
    world.evict(txid).unwrap();
    world.conceal(txid);
    world.rebroadcast(txid);
    world.mine(1).unwrap();
    txid
}

#[test]
fn a_signature_from_a_set_that_failed_is_found_on_bitcoin() {
    let (mut world, provider, pool) = with_pool();
    let (user, (other, doomed)) = (world.user(), world.doomed_offer());
    let swap = swap_offer(&world.state(&pool), coin(BTC, 20_000), coin(GOLD, 199));
    let plan = world.plan(&user, &[(AMM_ID, &swap), (RICH_SWAP_ID, &doomed)]);
    let args = world.compose(&user, &plan).unwrap().sign(&user).unwrap();
    world.sandbox().tap("execute_tx");
    assert_error!(world.invoke(&args), "intention 1");
    let (call, _) =
        world.sandbox().take_tapped().into_iter().find(|(call, _)| call.canister == other).unwrap();
    let seen: ExecuteTxArgs = candid::decode_one(&call.arg).unwrap();

    let tx_hex = serialize_hex(&ReadPsbt::from_hex(&seen.psbt_hex).unwrap().tx);
    world.update::<Txid>(ORCHESTRATOR, "broadcast", BroadcastRequest { tx_hex }).unwrap();
    world.conceal(seen.txid);
    world.mine(1).unwrap();
    assert_eq!(world.status(seen.txid), rolled_back("70"));

    let reconciled = world.reconcile(&pool).unwrap();
    assert_eq!((reconciled.has_moved, reconciled.bitcoin_height), (true, 2));
    assert_eq!(reconciled.state.utxo.unwrap().sats, 100_020_546);
    assert!(!world.reconcile(&pool).unwrap().has_moved);
    world.assert_leaves(&pool, &provider);
}

#[test]
fn one_pools_call_moves_the_others_and_it_becomes_final_only_when_bitcoin_has_it_deep() {
    let (mut world, _, a) = with_pool();
    let b = world.btc_pool(SILVER);
    let txid = unannounced_swap(&mut world, &[&a, &b], coin(GOLD, 10_000));
    world.reconcile(&a).unwrap();
    world.assert_backed(AMM, &b);

    set_faults(&mut world, 0, true);
    world.mine(7).unwrap();
    world.pass(Duration::from_secs(600));
    assert_eq!(world.status(txid), Some(TxStatus::Confirmed { height: 3 }));
    assert!(matches!(world.reconcile(&a), Err(ChainError::BitcoinUnavailable(_))));

    set_faults(&mut world, 0, false);
    world.mine(1).unwrap();
    world.pass(Duration::from_secs(600));
    assert_eq!(world.status(txid), Some(TxStatus::Final { height: 3 }));
}

#[test]
fn a_reorg_takes_back_what_only_bitcoin_had_shown() {
    let (mut world, _, pool) = with_pool();
    let before = world.state(&pool);
    let txid = unannounced_swap(&mut world, &[&pool], coin(BTC, 20_000));
    world.reconcile(&pool).unwrap();

    world.reorg(1).unwrap();
    world.evict(txid).unwrap();

    assert_eq!(world.state(&pool), before);
    world.assert_trades(&pool);
}

#[test]
fn a_reading_from_before_a_reorg_brings_nothing_back() {
    for is_announced_late in [false, true] {
        let (mut world, _, pool) = with_pool();
        let txid = world.swap(coin(BTC, 20_000), &[&pool]);
        let block = MineRequest { blocks: 1, only: None, silent: Some(is_announced_late) };
        world.update::<Mined>(ORCHESTRATOR, "mine", block).unwrap();
        let reply = world.sandbox().inject(ORCHESTRATOR, "bitcoin_get_utxos", Fault::HoldReply);
        world.submit(AMM, "reconcile", PoolRequest { pool_address: pool.clone() });
        world.sandbox().run();
        assert!(world.sandbox().has_fired(reply));
        if is_announced_late {
            world.direct().block(2, 'a', &[txid]).unwrap();
        }

        world.update::<Mined>(ORCHESTRATOR, "reorg", ReorgRequest { depth: 1 }).unwrap();
        world.evict(txid).unwrap();
        set_faults(&mut world, 0, true);
        world.sandbox().release(reply);
        world.sandbox().run();

        assert_eq!(world.status(txid), rolled_back("00"));
        world.assert_backed(AMM, &pool);
    }
}

#[test]
fn a_rival_in_a_block_that_was_never_announced_takes_the_place_of_a_confirmed_one() {
    let (mut world, provider, pool) = with_pool();
    let first = world.swap(coin(BTC, 20_000), &[&pool]);
    world.evict(first).unwrap();
    let second = world.swap(coin(BTC, 30_000), &[&pool]);
    world.mine(1).unwrap();
    [first, second].into_iter().for_each(|txid| world.conceal(txid));
    world.update::<Mined>(ORCHESTRATOR, "undo_blocks", ReorgRequest { depth: 1 }).unwrap();
    let txs_hex = vec![world.transaction(first).unwrap().tx_hex];
    world
        .update::<Mined>(
            ORCHESTRATOR,
            "mine_block",
            MineBlockRequest { txs_hex, hash: None, silent: Some(true) },
        )
        .unwrap();
    world.mine_silently(1);

    assert!(world.reconcile(&pool).unwrap().has_moved);

    assert_eq!(
        [first, second].map(|txid| world.status(txid)),
        [Some(TxStatus::Confirmed { height: 2 }), rolled_back("02")]
    );
    world.assert_leaves(&pool, &provider);
}

#[test]
fn a_bitcoin_canister_that_lags_undoes_nothing() {
    let (mut world, _, pool) = with_pool();
    world.swap(coin(BTC, 20_000), &[&pool]);
    world.mine(1).unwrap();
    world.swap(coin(BTC, 20_000), &[&pool]);
    let before = world.state(&pool);

    set_faults(&mut world, 1, false);
    assert_eq!(world.reconcile(&pool), Err(ChainError::BitcoinBehind { bitcoin_height: 1, height: 2 }));
    set_faults(&mut world, 0, false);
    assert_eq!((world.reconcile(&pool).unwrap().state, world.alarms(AMM)), (before, vec![]));
}

#[test]
fn a_late_rollback_of_a_mined_transaction_does_not_keep_it_from_finality() {
    let (mut world, _, pool) = with_pool();
    let txid = world.swap(coin(BTC, 20_000), &[&pool]);
    world.mine(1).unwrap();
    world.direct().rollback(txid, "00").unwrap();
    world.assert_backed(AMM, &pool);

    world.mine(6).unwrap();
    world.pass(Duration::from_secs(600));
    assert_eq!(world.status(txid), Some(TxStatus::Final { height: 2 }));
}

fn mine_empty_block(world: &mut World) {
    let empty = MineBlockRequest { txs_hex: Vec::new(), hash: None, silent: None };
    world.update::<Mined>(ORCHESTRATOR, "mine_block", empty).unwrap();
}

#[test]
fn a_pending_transaction_stays_unless_its_rollback_was_lost() {
    let (mut world, provider, pool) = with_pool();
    let txid = world.swap(coin(BTC, 20_000), &[&pool]);
    for _ in 0..2 {
        world.pass(HOUR);
        mine_empty_block(&mut world);
        assert!(!world.reconcile(&pool).unwrap().has_moved);
    }

    world.conceal(txid);
    world.evict(txid).unwrap();
    assert!(!world.reconcile(&pool).unwrap().has_moved);
    world.pass(HOUR);
    mine_empty_block(&mut world);
    world.pass(Duration::from_secs(120));
    assert_eq!(world.status(txid), rolled_back("99"));
    world.assert_leaves(&pool, &provider);
}

#[test]
fn an_upgrade_starts_the_wait_for_a_lost_rollback_again() {
    let (mut world, _, pool) = with_pool();
    let txid = world.swap(coin(BTC, 20_000), &[&pool]);
    world.conceal(txid);
    world.evict(txid).unwrap();
    assert!(!world.reconcile(&pool).unwrap().has_moved);

    world.upgrade(AMM, "amm", world.exchange_init()).unwrap();

    for expected in [Some(TxStatus::Pending), rolled_back("99")] {
        world.pass(HOUR);
        mine_empty_block(&mut world);
        world.reconcile(&pool).unwrap();
        assert_eq!(world.status(txid), expected);
    }
}

#[test]
fn a_transaction_stays_while_its_invoke_is_open_across_a_block() {
    let (mut world, _, pool) = with_pool();
    let user = world.user();
    let args = world.trade(&user, coin(BTC, 20_000), &[&pool]).sign(&user).unwrap();
    let hold = world.sandbox().inject(AMM, "execute_tx", Fault::HoldReply);
    let invoke = world.submit(ORCHESTRATOR, "invoke", args);
    world.sandbox().run();
    let booked = world.state(&pool);
    assert_eq!(booked.queue_length, 1);

    for _ in 0..3 {
        mine_empty_block(&mut world);
        assert_eq!(world.reconcile(&pool).unwrap().state, booked);
        world.pass(Duration::from_secs(600));
    }

    world.sandbox().release(hold);
    world.answer::<String>(invoke).unwrap();
    world.assert_backed(AMM, &pool);
}

#[test]
fn a_transaction_stays_in_a_block_that_the_exchange_and_the_bitcoin_canister_both_lack() {
    let (mut world, _, pool) = with_pool();
    world.swap(coin(BTC, 20_000), &[&pool]);
    world.pass(HOUR);
    mine_empty_block(&mut world);
    world
        .update::<Mined>(ORCHESTRATOR, "mine", MineRequest { blocks: 1, only: None, silent: Some(true) })
        .unwrap();
    set_faults(&mut world, 1, false);

    for _ in 0..2 {
        assert!(!world.reconcile(&pool).unwrap().has_moved);
        world.pass(HOUR);
    }
    world.assert_backed(AMM, &pool);
}

#[test]
fn a_head_that_no_stored_outcome_explains_raises_an_alarm_until_it_agrees() {
    let (mut world, _, pool) = with_pool();
    let old = world.sandbox().stable_memory(AMM);
    world.swap(coin(BTC, 20_000), &[&pool]);
    world.mine(1).unwrap();
    let current = world.sandbox().stable_memory(AMM);

    for (image, is_contradicted) in [(old, true), (current, false)] {
        world.sandbox().set_stable_memory(AMM, &image);
        world.upgrade(AMM, "amm", world.exchange_init()).unwrap();
        let before = world.state(&pool);
        assert_eq!(world.reconcile(&pool).err(), is_contradicted.then_some(ChainError::Contradicted));
        assert_eq!(world.alarms(AMM).contains(&"contradicted".to_owned()), is_contradicted);
        assert_eq!(world.state(&pool), before);
    }
}

#[test]
fn dust_at_the_pools_address_only_delays_it() {
    let (mut world, _, pool) = with_pool();
    let txid = unannounced_swap(&mut world, &[&pool], coin(BTC, 20_000));
    world.mine(1).unwrap();
    (0..1_001).for_each(|_| _ = world.faucet(&pool, 546, &[]).unwrap());
    world.mine(1).unwrap();

    assert_eq!(world.reconcile(&pool), Err(ChainError::TooManyUtxos));
    world.pass(Duration::from_secs(1));
    assert_eq!(world.state(&pool).utxo.unwrap().txid, txid);
}

#[test]
fn calls_without_end_cost_a_bounded_amount_and_shut_no_pool_out() {
    let (mut world, _, pool) = with_pool();
    let noisy: Vec<_> = (0..8u8)
        .map(|number| {
            let (rune, user) =
                (world.etch(&format!("NOISE•{}", char::from(b'A' + number)), 0).unwrap(), world.user());
            world.faucet(&user.owner(), 546, &[coin(rune, 1_000_000)]).unwrap();
            world.pool_of(&user, [coin(BTC, 100_000), coin(rune, 100_000)])
        })
        .collect();
    // In a silent block, so that the exchange does not look by itself.
    let txid = world.swap(coin(BTC, 20_000), &[&pool]);
    world.evict(txid).unwrap();
    world.rebroadcast(txid);
    world.mine_silently(1);
    let flood =
        |world: &mut World| noisy.iter().cycle().take(40).for_each(|noisy| _ = world.reconcile(noisy));

    flood(&mut world);
    assert!(matches!(world.reconcile(&pool), Err(ChainError::ReconcileLimited { .. })));
    for _ in 0..10 {
        world.pass(Duration::from_secs(60));
        flood(&mut world);
    }

    assert_eq!(world.state(&pool).utxo.unwrap().txid, txid);
    // The two bursts, and then two a minute.
    assert!((25..=25 + 2 * 10).contains(&world.counted(AMM, "reconciliation")));
}

#[test]
fn the_exchange_finds_an_unannounced_transaction_with_no_caller() {
    let (mut world, provider, pool) = with_pool();
    let txid = unannounced_swap(&mut world, &[&pool], coin(BTC, 20_000));
    world.pass(Duration::from_secs(60));
    assert_eq!(world.status(txid), Some(TxStatus::Confirmed { height: 2 }));
    world.assert_leaves(&pool, &provider);

    world.mine(1).unwrap();
    world.pass(Duration::from_secs(60));
    assert_eq!(world.counted(AMM, "reconciliation"), 1);
}
