//! What anybody can see and mend when the Orchestrator and an exchange disagree.

use runeway_tests::{AMM, BTC, GOLD, assert_error, coin, wasm};
use wasm_encoder::*;

use crate::harness::{Devnet, devnet_after};

#[test]
fn reconcile_finds_a_transaction_that_was_never_announced() {
    let (devnet, (pool, txid)) = devnet_after(|world| {
        let pool = world.btc_pool(GOLD);
        let txid = world.swap(coin(BTC, 20_000), &[&pool]);
        world.evict(txid).unwrap();
        world.conceal(txid);
        world.rebroadcast(txid);
        world.mine(1).unwrap();
        (pool, txid)
    });
    assert_eq!(devnet.json(&format!("tx {txid}"))["status"], "rolled_back");

    assert_eq!(devnet.json(&format!("reconcile {pool}"))["has_moved"], true);

    assert_eq!(devnet.json(&format!("tx {txid}"))["status"], "confirmed");
    assert!(
        devnet
            .text("reconcile BTC/runeway.gold")
            .contains(&format!("agrees with Bitcoin at block 2. Its UTXO is {txid}:"))
    );
    let wallet = devnet.json("position")["address"].as_str().unwrap().to_owned();
    devnet.assert_fails(&format!("reconcile {wallet}"), 2, "neither exchange has a pool");
}

#[test]
fn a_pool_or_a_market_whose_first_funding_fell_is_opened_again() {
    let devnet = Devnet::new();
    let poster = devnet.json("owner show")["caller"].as_str().unwrap().to_owned();
    devnet.json(&format!("owner create-market runeway.bullion --poster {poster}"));
    for line in [
        "liquidity add 0.01 BTC and 1000 runeway.gold --type stableswap --create",
        "lend 0.01 BTC --market runeway.bullion",
    ] {
        let fallen = devnet.json(&format!("{line} --yes"))["txid"].as_str().unwrap().to_owned();
        devnet.json(&format!("evict {fallen}"));
        assert_ne!(devnet.send(line)["txid"], fallen);
    }
}

/// Answers `execute_tx` with no bytes at all.
fn mute_exchange() -> Vec<u8> {
    let mut types = TypeSection::new();
    types.ty().function([], []);
    let memory =
        MemoryType { minimum: 0, maximum: None, memory64: false, shared: false, page_size_log2: None };
    let mut reply = Function::new([]);
    reply.instructions().call(0).end();
    let mut module = Module::new();
    module
        .section(&types)
        .section(ImportSection::new().import("ic0", "msg_reply", EntityType::Function(0)))
        .section(FunctionSection::new().function(0))
        .section(MemorySection::new().memory(memory))
        .section(ExportSection::new().export("canister_update execute_tx", ExportKind::Func, 1))
        .section(CodeSection::new().function(&reply));
    module.finish()
}

#[test]
fn status_says_that_an_exchange_is_halted() {
    let (devnet, ()) = devnet_after(|world| {
        let (pool, user) = (world.btc_pool(GOLD), world.user());
        let (swap, init) = (world.trade(&user, coin(BTC, 20_000), &[&pool]), world.init_arg("amm").unwrap());
        world.sandbox().upgrade(AMM, &mute_exchange(), &[]).unwrap();
        assert_error!(world.send(&user, swap), "703");
        world.sandbox().upgrade(AMM, &wasm("amm"), &init).unwrap();
    });

    let output = devnet.answering("status --json", "");

    let status: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap();
    assert_eq!((output.status.code(), &status["amm"]["alarms"][0]["name"]), (Some(6), &"halted".into()));
    assert_eq!(status["lending"]["alarms"], serde_json::json!([]));
}
