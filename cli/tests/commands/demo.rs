//! Tests `runeway demo`, in its own process and on a network.

use bitcoin::consensus::encode::deserialize_hex;
use bitcoin::{Amount, ScriptBuf, Transaction, TxOut};
use runeway_tests::verify_with_core;
use serde_json::Value;

use crate::runeway;

fn demo(args: &[&str]) -> String {
    let output = runeway().arg("demo").args(args).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

#[test]
fn the_json_lists_transactions_that_core_accepts() {
    let report: Value = serde_json::from_str(&demo(&["--json"])).unwrap();
    let steps = report["steps"].as_array().unwrap();
    let tx = |step: &Value| deserialize_hex::<Transaction>(step["tx_hex"].as_str().unwrap()).unwrap();
    for step in steps {
        let prevout = |spent: &Value| TxOut {
            value: Amount::from_sat(spent["sats"].as_u64().unwrap()),
            script_pubkey: ScriptBuf::from_hex(spent["script_hex"].as_str().unwrap()).unwrap(),
        };
        let prevouts: Vec<TxOut> = step["prevouts"].as_array().unwrap().iter().map(prevout).collect();
        verify_with_core(&tx(step), &prevouts).unwrap();
        assert_eq!(step["txid"], tx(step).compute_txid().to_string());
    }
    for (name, action) in [("voucher_deposit", "deposit"), ("voucher_claim", "claim")] {
        let intention =
            &steps.iter().find(|step| step["name"] == name).unwrap()["intention_set"]["intentions"][0];
        assert_eq!([&intention["exchange_id"], &intention["action"]], ["RUNEWAY_VOUCHERS", action]);
    }
    // REE's own client builds these in 287, 387 and 503 vB.
    for (name, intentions, vbytes) in [("buy", 1, 287), ("sell", 1, 387 * 8 / 10), ("multihop", 2, 503)] {
        let named: Vec<&Value> = steps.iter().filter(|step| step["name"] == name).collect();
        assert_eq!(named.len(), 1);
        assert_eq!(named[0]["intention_set"]["intentions"].as_array().unwrap().len(), intentions);
        assert!(tx(named[0]).vsize() <= vbytes, "{name} has {} vB", tx(named[0]).vsize());
    }
}

#[test]
fn the_account_shows_every_step_with_balances() {
    let account = demo(&[]);
    for step in [
        "buy",
        "sell",
        "multihop",
        "stableswap",
        "deposit",
        "borrow",
        "interest",
        "repay",
        "liquidate",
        "withdraw",
        "split",
        "leverage",
        "reorg",
        "eviction",
        "voucher_deposit",
        "instant_swap",
        "instant_payment",
        "voucher_claim",
    ] {
        assert!(account.contains(&format!("\n{step}: ")), "{step} is missing");
    }
    assert!(account.contains("10,000,000 →"));
}

#[test]
fn it_runs_on_a_network_beside_what_is_there() {
    let devnet = crate::harness::Devnet::new();
    let before = devnet.json("pools");
    assert_eq!(devnet.json("demo")["steps"].as_array().unwrap().last().unwrap()["name"], "leverage");
    assert_eq!(devnet.json("pools"), before);
}

#[test]
fn missing_wasm_is_explained() {
    let output = runeway().args(["demo", "--wasm-dir", "nowhere"]).output().unwrap();
    assert_eq!((output.status.code(), output.stdout.len()), (Some(2), 0));
    assert!(String::from_utf8_lossy(&output.stderr).contains("scripts/canisters builds it"));
}
