//! Tests that `runeway doctor` passes a healthy deployment, and finds faults and the Orchestrator's quirks.

use runeway_api::orchestrator::Quirks;
use runeway_api::vouchers::VaultClaim;
use runeway_client::{Client, Identity, Remote};
use runeway_tests::{AMM, GOLD, ORCHESTRATOR, ROUTER, coin};
use serde_json::Value;

use crate::harness::{Devnet, devnet_after};
use crate::instant::{add_vouchers, fund, release};

/// The exit code, and the report.
fn doctor(devnet: &Devnet, options: &str) -> (i32, Value) {
    let output = devnet.answering(&format!("doctor --json{options}"), "");
    let report = serde_json::from_slice(&output.stdout);
    (
        output.status.code().unwrap(),
        report.unwrap_or_else(|_| panic!("{}", String::from_utf8_lossy(&output.stderr))),
    )
}

fn with_result<'a>(report: &'a Value, result: &str) -> Vec<&'a str> {
    let checks = report["checks"].as_array().unwrap().iter().filter(|check| check["result"] == result);
    let mut names: Vec<_> = checks.map(|check| check["check"].as_str().unwrap()).collect();
    names.sort();
    names.dedup();
    names
}

fn set_quirks(devnet: &Devnet, names: &[&str]) {
    let quirks = names.iter().fold(Quirks::NONE, |quirks, name| quirks.with(name).unwrap());
    let mut client =
        Client::discover(Remote::connect(&devnet.url, Identity::operator()).unwrap(), ROUTER).unwrap();
    client.update::<()>(ORCHESTRATOR, "set_quirks", quirks).unwrap();
}

#[test]
fn a_healthy_devnet_passes_every_check_and_only_the_trials_spend() {
    let devnet = Devnet::new();
    devnet.json("swap 0.01 BTC for RUNEWAY.GOLD --yes");
    let before = devnet.json("balance");
    let (code, report) = doctor(&devnet, "");
    assert_eq!(code, 0, "{report}");
    assert_eq!(
        with_result(&report, "ok"),
        ["blocks", "cycles", "keys", "limits", "pools", "registration", "reserves", "subnet"]
    );
    devnet.assert_fails("doctor --trade", 5, "10000 sats");
    assert_eq!(devnet.json("balance"), before);
    assert!(devnet.json("status")["router"]["days_left"].as_u64().unwrap() > 1_000);

    devnet.json("mine");
    let (code, report) = doctor(&devnet, " --trade --yes");
    assert_eq!((code, report.to_string().matches(" is accepted").count()), (0, 8), "{report}");
}

#[test]
fn the_trials_find_each_quirk_and_recording_it_heals() {
    let devnet = Devnet::new();
    devnet.json("new-key key");
    devnet.json("faucet 0.1 BTC --key key");
    let mut all = Quirks::NONE;
    for (name, _) in all.switches().into_iter().filter(|(name, _)| *name != "needs-proof-enabled") {
        set_quirks(&devnet, &[name]);
        let (code, report) = doctor(&devnet, " --trade --yes --key key");
        assert_eq!(
            (code, &report["commands"][0]),
            (6, &format!("runeway owner quirks {name}").into()),
            "{report}"
        );
        devnet.json("mine");
    }
    devnet.assert_fails("owner quirks refuses-all", 2, "needs-proof");
    devnet.json("owner quirks needs-pool-for-estimate");
    assert_eq!(doctor(&devnet, " --trade --yes --key key").0, 0);
    devnet.json("mine");

    set_quirks(&devnet, &["needs-proof-enabled", "needs-pool-for-estimate"]);
    assert_eq!(
        doctor(&devnet, " --trade --yes --key key").1["commands"][0],
        "runeway register --utxo-proofs"
    );
    devnet.json("register --utxo-proofs");
    assert_eq!(doctor(&devnet, " --trade --yes --key key").0, 0);
}

#[test]
fn it_finds_a_missed_transaction_missed_blocks_and_a_router_that_cannot_rest() {
    let (devnet, pool) = devnet_after(|world| {
        let pool = world.btc_pool(GOLD);
        let txid = world.swap(coin(runeway_tests::BTC, 50_000), &[&pool]);
        world.evict(txid).unwrap();
        world.conceal(txid);
        world.rebroadcast(txid);
        world.mine_silently(3);
        pool
    });
    for line in ["instant balance", "keep --yes --once --arbitrage"] {
        devnet.assert_fails(line, 1, "this deployment has no vouchers canister");
    }
    devnet.json(&format!("owner watchers {AMM}"));
    let (code, report) = doctor(&devnet, "");
    assert_eq!((code, with_result(&report, "fault")), (6, vec!["blocks", "cycles", "pools"]), "{report}");
    for command in report["commands"].as_array().unwrap() {
        devnet.json(command.as_str().unwrap().trim_start_matches("runeway "));
    }
    assert!(report["commands"].to_string().contains(&pool));
    assert_eq!(with_result(&doctor(&devnet, "").1, "fault"), ["blocks"]);
}

#[test]
fn reserves_that_the_chain_lacks_and_a_vault_in_doubt_are_faults() {
    let (devnet, vault) = devnet_after(|world| {
        let (owner, btc) = (world.user(), runeway_tests::BTC);
        add_vouchers(world, 10_000);
        fund(world, &owner.owner(), &[coin(btc, 100_000), coin(GOLD, 500)]);
        release(world, &owner, coin(btc, 40_000));
        // The claim is mined, and the canister believes that it was rolled back.
        let prepared = world.prepare(&owner, VaultClaim::new(owner.owner(), btc)).unwrap();
        let txid = world.send(&owner, prepared.try_into().unwrap()).unwrap();
        world.evict(txid).unwrap();
        world.conceal(txid);
        world.rebroadcast(txid);
        world.mine_silently(1);
        world.vouchers().unwrap().reserves().unwrap().remove(0).vaults.remove(0).address
    });
    let (code, report) = doctor(&devnet, "");
    assert_eq!((code, with_result(&report, "fault")), (6, vec!["reserves"]), "{report}");
    for detail in ["shows 0 BTC for the 0.001 BTC", "shows 500 ", &format!("{vault} does not hold")] {
        assert!(report.to_string().contains(detail), "{report}");
    }
    assert_eq!(report["commands"][0], format!("runeway reconcile {vault}"));
    assert_eq!(devnet.json(&format!("reconcile {vault}"))["has_moved"], true);
    let (code, report) = doctor(&devnet, "");
    assert!(code == 0 && report.to_string().contains("shows 0.0006 BTC for the 0.0006 BTC"), "{report}");

    let (devnet, ()) = devnet_after(|world| {
        let (owner, canister) = (world.user(), add_vouchers(world, 10_000));
        fund(world, &owner.owner(), &[coin(GOLD, 500)]);
        let height = world.mine(3).unwrap().height;
        world.direct_to(canister).block(height - 7, 'x', &[]).unwrap_err();
    });
    let (code, report) = doctor(&devnet, "");
    assert!(code == 6 && with_result(&report, "fault").contains(&"reserves"), "{report}");
    assert!(report.to_string().contains("is in doubt"), "{report}");
    let round = devnet.answering("keep --once --yes --json", "");
    let round: Value = serde_json::from_slice(&round.stdout).unwrap();
    let vault = &devnet.json("instant reserves")["reserves"][0]["vaults"][0];
    assert_eq!(
        (&round["reconciled"][0]["address"], &vault["is_in_doubt"]),
        (&vault["address"], &true.into())
    );
    assert!(round["alarms"].to_string().contains("ledger_halted"), "{round}");
}

#[test]
fn a_trade_on_richswap_alone_has_a_status() {
    let (devnet, txid) = devnet_after(|world| {
        let rich_swap = world.rich_swap();
        let pool = world.rich_swap_pool(rich_swap, 100_000_000, coin(GOLD, 1_000_000));
        let (user, amount) = (world.user(), runeway_api::router::TradeAmount::ExactIn(50_000));
        let trade = runeway_api::router::TradeRequest::new(runeway_tests::BTC, GOLD, amount).along(&[&pool]);
        let prepared = world.prepare(&user, trade).unwrap();
        world.send(&user, prepared.try_into().unwrap()).unwrap()
    });
    for (blocks, status) in [(1, "pending"), (6, "confirmed"), (1, "final")] {
        assert_eq!(devnet.json(&format!("tx {txid}"))["status"], status);
        devnet.json(&format!("mine {blocks}"));
    }
}
