//! Tests that `runeway devnet` starts, mines, and resumes from its saved state.

use std::time::Duration;

use crate::harness::*;

#[test]
fn it_starts_with_a_healthy_market_and_mines_by_itself() {
    let devnet = Devnet::with("--block-seconds 1");
    assert!(devnet.text("status").contains("No alarm is raised."));
    assert_eq!(devnet.json("status")["router"]["id"], devnet.canisters["router"]);
    assert_eq!(devnet.json("markets")["markets"].as_array().unwrap().len(), 3);
    let txid = devnet.json("swap 0.01 BTC for runeway.gold --yes")["txid"].as_str().unwrap().to_owned();
    while devnet.json(&format!("tx {txid}"))["status"] == "pending" {
        std::thread::sleep(Duration::from_millis(200));
    }
    assert!(devnet.json(&format!("tx {txid}"))["height"].is_u64());
}

#[test]
fn it_resumes_after_a_kill_with_what_it_had_answered() {
    let options = "--block-seconds 0 --state kept";
    let mut devnet = Devnet::with(options);
    let txid = devnet.json("swap 0.01 BTC for runeway.gold --yes")["txid"].as_str().unwrap().to_owned();
    let before = [devnet.json("pools"), devnet.json("balance")];
    devnet.assert_fails("devnet --port 0 --state kept", 2, "another devnet is using it");
    devnet.restart(options);
    assert_eq!([devnet.json("pools"), devnet.json("balance")], before);
    devnet.json("mine");
    assert_eq!(devnet.json(&format!("tx {txid}"))["status"], "confirmed");
    devnet.send("swap 0.01 BTC for runeway.gold");

    devnet.kill();
    devnet.assert_fails("pools", 3, "runeway devnet");
    let mut state = std::fs::read(devnet.path("kept/state")).unwrap();
    state[1_000] ^= 1;
    devnet.write("kept/state", &state);
    devnet.assert_fails("devnet --port 0 --state kept", 1, "damaged");
    assert!(std::fs::read(devnet.path("kept/state")).unwrap() == state);
}

#[test]
fn an_empty_one_has_no_canisters_and_a_taken_port_is_explained() {
    let devnet = Devnet::with("--empty");
    assert_eq!(devnet.canisters, serde_json::json!({}));
    devnet.assert_fails("pools", 2, "runeway deploy");
    devnet.assert_fails(&format!("devnet --port {}", devnet.url.rsplit(':').next().unwrap()), 1, "--port");
}
