//! Install arguments and upgrades.

use candid::Principal;
use runeway_api::Network;
use runeway_api::amm::{AmmPool, CreatePoolRequest};
use runeway_api::exchange::{ChainStatus, ExchangeInit, TxStatus};
use runeway_client::{AMM_ID, OPERATOR};
use runeway_tests::*;

use super::rolled_back;

#[test]
fn pending_transactions_roll_back_or_finalize_after_an_upgrade() {
    let mut world = World::default();
    let (a, b, provider) = (world.btc_pool(GOLD), world.btc_pool(SILVER), world.user());
    let kept = world.swap(coin(GOLD, 10_000), &[&a, &b]);
    let after_kept = [world.state(&a), world.state(&b)];
    let offer = world.pre_add_liquidity(&a, &[coin(BTC, 900_000), coin(GOLD, 9_000)]).unwrap().offer;
    let dropped = world.accept(&provider, AMM_ID, &offer).unwrap();
    let dependent = world.swap(coin(SILVER, 700), &[&b, &a]);
    let before = (world.state(&a), world.state(&b), world.shares(&a, &provider), world.chain());

    world.upgrade(AMM, "amm", world.exchange_init()).unwrap();
    world.upgrade(ROUTER, "router", world.router_init()).unwrap();
    world.upgrade(ORCHESTRATOR, "orchestrator", ()).unwrap();
    assert_eq!((world.state(&a), world.state(&b), world.shares(&a, &provider), world.chain()), before);

    world.evict(dropped).unwrap();
    assert_eq!(([world.state(&a), world.state(&b)], world.shares(&a, &provider)), (after_kept, 0));
    world.mine(3).unwrap();
    world.upgrade(AMM, "amm", world.exchange_init()).unwrap();
    world.mine(4).unwrap();

    let statuses = [kept, dropped, dependent].map(|txid| world.status(txid));
    assert_eq!(statuses, [Some(TxStatus::Final { height: 3 }), rolled_back("00"), rolled_back("00")]);
    world.assert_trades(&a);
    world.assert_trades(&b);
}

#[test]
fn each_network_has_its_addresses_and_finality_and_none_leaves_the_guard_open() {
    for (network, prefix, depth) in
        [(Network::Mainnet, "bc1p", 6), (Network::Testnet4, "tb1p", 64), (Network::Regtest, "bcrt1p", 6)]
    {
        let mut world = World::default();
        let exchange = world.sandbox().create_canister(OPERATOR);
        let init = ExchangeInit {
            orchestrator: Some(ROUTER),
            network,
            key_name: "key_1".to_owned(),
            indexer: Some(ORCHESTRATOR),
            ..world.exchange_init()
        };
        world.install(exchange, &wasm("amm"), init).unwrap();

        let coins = (BTC, GOLD);
        let pool: AmmPool =
            world.update(exchange, "create_pool", CreatePoolRequest { coins, pool_type: None }).unwrap();
        let status: ChainStatus =
            world.query(exchange, "get_chain_status", runeway_api::EmptyRequest {}).unwrap();
        assert!(pool.state.address.starts_with(prefix));
        assert_eq!(status.finality_depth, depth);
        assert_error!(world.direct_to(exchange).block(1, 'a', &[]), "only the Orchestrator");
    }
}

#[test]
fn an_upgrade_that_would_orphan_the_pools_or_open_the_guard_fails() {
    let mut world = World::default();
    let (pool, init) = (world.btc_pool(GOLD), world.exchange_init());
    let bad = [
        (ExchangeInit { network: Network::Mainnet, ..init.clone() }, "must stay"),
        (ExchangeInit { key_name: "test_key_1".to_owned(), ..init.clone() }, "must stay"),
        (
            ExchangeInit { orchestrator: Some(Principal::anonymous()), ..init.clone() },
            "the orchestrator cannot be",
        ),
        (ExchangeInit { finality_depth: Some(0), ..init }, "finality_depth must be"),
    ];
    for (init, cause) in bad {
        assert_error!(world.upgrade(AMM, "amm", init), cause);
    }
    world.sandbox().clear_traps();
    world.assert_trades(&pool);
}

#[test]
fn an_unknown_key_name_fails_pool_creation_and_stores_nothing() {
    let mut world = World::default();
    let exchange = world.sandbox().create_canister(OPERATOR);
    let init = ExchangeInit { key_name: "no_such_key".to_owned(), ..world.exchange_init() };
    world.install(exchange, &wasm("amm"), init).unwrap();
    let (before, coins) = (world.direct_to(exchange).snapshot(), (BTC, GOLD));
    assert_error!(
        world.update::<AmmPool>(exchange, "create_pool", CreatePoolRequest { coins, pool_type: None }),
        "could not be derived"
    );
    assert!(world.direct_to(exchange).snapshot() == before);
}
