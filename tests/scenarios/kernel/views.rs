//! Tests the queries that every exchange has for its pools and transactions.

use bitcoin::key::Secp256k1;
use bitcoin::{Address, Network};
use ree_types::exchange_interfaces::{GetPoolInfoArgs, PoolBasic, PoolInfo};
use runeway_api::Page;
use runeway_api::Txid;
use runeway_api::exchange::{
    ChainError, GetMinimalTxValueArgs, PendingTxsRequest, PoolChanges, PoolChangesRequest, PoolQueueRequest,
    QueuedTx, TxInfo,
};
use runeway_client::CallKind::Query;
use runeway_tests::*;

fn info(world: &mut World, pool: &str) -> Option<PoolInfo> {
    world.call(Query, AMM, "get_pool_info", (GetPoolInfoArgs { pool_address: pool.to_owned() },)).unwrap()
}

fn changes(world: &mut World, after: Option<u64>, limit: Option<u32>) -> (Vec<String>, u64, bool) {
    let changes: PoolChanges =
        world.query(AMM, "get_pool_changes", PoolChangesRequest { after, limit }).unwrap();
    (changes.pools.into_iter().map(|pool| pool.address).collect(), changes.cursor, changes.has_more)
}

#[test]
fn a_new_pool_is_found_by_its_address_and_has_a_key_of_its_own() {
    let mut world = World::default();
    let pools = [GOLD, SILVER].map(|rune| world.create_pool((BTC, rune)).unwrap());
    let listed: Vec<PoolBasic> = world.call(Query, AMM, "get_pool_list", ()).unwrap();
    assert_eq!(listed.into_iter().map(|pool| pool.address).collect::<Vec<_>>(), pools);

    let [first, second] = pools.clone().map(|pool| info(&mut world, &pool).unwrap());
    assert_ne!(first.key_derivation_path, second.key_derivation_path);
    assert_eq!(
        (first.nonce, first.btc_reserved, first.coin_reserved, first.utxos),
        (0, 0, vec![coin(GOLD, 0)], vec![])
    );
    let tweaked = Address::p2tr(&Secp256k1::new(), first.key.to_x_only_public_key(), None, Network::Regtest);
    assert_eq!(tweaked.to_string(), pools[0]);
    assert_eq!(info(&mut world, &"long".repeat(100)), None);
}

#[test]
fn pool_info_reports_the_current_nonce_and_leaves_the_carrier_out_of_the_reserve() {
    let mut world = World::default();
    let pool = world.btc_pool(GOLD);
    let info = info(&mut world, &pool).unwrap();
    assert_eq!((info.nonce, info.btc_reserved, info.utxos[0].sats), (1, 100_000_000, 100_000_546));
    assert_eq!(info.coin_reserved, [coin(GOLD, 1_000_000)]);
    assert_eq!(serde_json::from_str::<serde_json::Value>(&info.attributes).unwrap()["fee_bps"], 30);

    let args = GetMinimalTxValueArgs { pool_address: pool, zero_confirmed_tx_queue_length: 3 };
    assert_eq!(world.call::<u64>(Query, AMM, "get_minimal_tx_value", (args,)).unwrap(), 546);
}

#[test]
fn a_pools_queue_pages_oldest_first_and_drops_what_confirms() {
    let mut world = World::default();
    let pool = world.btc_pool(GOLD);
    let txids = [(); 3].map(|()| world.swap(coin(BTC, 20_000), &[&pool]));
    let page = |world: &mut World, after| {
        let request = PoolQueueRequest { pool_address: pool.clone(), after, limit: Some(2) };
        let queue: Page<QueuedTx, u64> = world.query(AMM, "get_pool_queue", request).unwrap();
        (queue.items.iter().map(|tx| tx.txid).collect::<Vec<_>>(), queue.next)
    };
    assert_eq!(page(&mut world, None), (txids[..2].to_vec(), Some(2)));
    assert_eq!(page(&mut world, Some(2)), (txids[2..].to_vec(), None));
    assert_eq!(page(&mut world, Some(u64::MAX)), (vec![], None));
    world.direct().block(2, 'a', &txids[..1]).unwrap();
    assert_eq!(page(&mut world, None), (txids[1..].to_vec(), None));
}

#[test]
fn an_address_lists_its_own_transactions_while_they_are_pending() {
    let mut world = World::default();
    let (pool, user) = (world.btc_pool(GOLD), world.user());
    world.swap(coin(BTC, 20_000), &[&pool]);
    let txids = [(); 3].map(|()| world.direct().swap(&user, coin(BTC, 20_000), &[&pool]).txid);
    let assert_pending = |world: &mut World, expected: &[Txid]| {
        let mut request = PendingTxsRequest { address: user.owner(), after: None, limit: Some(2) };
        let mut listed = Vec::new();
        loop {
            let page: Page<TxInfo, Txid> = world.query(AMM, "get_pending_txs", &request).unwrap();
            listed.extend(page.items.iter().map(|tx| tx.txid));
            let Some(next) = page.next else { break };
            request.after = Some(next);
        }
        let mut expected = expected.to_vec();
        expected.sort();
        assert_eq!(listed, expected);
    };
    assert_pending(&mut world, &txids);
    world.direct().block(2, 'a', &txids[..1]).unwrap();
    world.direct().rollback(txids[2], "00").unwrap();
    assert_pending(&mut world, &txids[1..2]);
    world.direct().block(2, 'b', &[]).unwrap();
    assert_pending(&mut world, &txids[..2]);

    let mainnet = PendingTxsRequest {
        address: "bc1qw508d6qejxtdg4y5r3zarvary0c5xw7kv8f3t4".to_owned(),
        ..Default::default()
    };
    let refused = world.ask::<Page<TxInfo, Txid>, ChainError>(AMM, "get_pending_txs", mainnet);
    assert!(matches!(refused, Err(ChainError::InvalidAddress(_))));
}

#[test]
fn the_feed_lists_each_changed_pool_once_after_trades_blocks_and_rollbacks() {
    let mut world = World::default();
    let (a, b) = (world.btc_pool(GOLD), world.btc_pool(SILVER));
    let (first_page, cursor, has_more) = changes(&mut world, None, Some(1));
    assert_eq!((first_page, has_more), (vec![a.clone()], true));
    let (second_page, mut cursor, has_more) = changes(&mut world, Some(cursor), Some(1));
    assert_eq!((second_page, has_more), (vec![b.clone()], false));
    let mut news = |world: &mut World| {
        let (pools, next, _) = changes(world, Some(cursor), None);
        cursor = next;
        pools
    };
    assert_eq!(news(&mut world), [""; 0]);

    world.swap(coin(BTC, 20_000), &[&a]);
    let evicted = world.swap(coin(BTC, 20_000), &[&b]);
    world.swap(coin(BTC, 20_000), &[&a]);
    assert_eq!(news(&mut world), [b.clone(), a.clone()]);
    world.evict(evicted).unwrap();
    assert_eq!(news(&mut world), [b]);
    world.mine(1).unwrap();
    assert_eq!(news(&mut world), [a]);
}
