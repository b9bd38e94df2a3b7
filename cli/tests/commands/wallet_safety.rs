//! What a command may spend after a refusal, after a stranger's gift, and with a list of UTXOs.

use std::io::Write;

use runeway_api::orchestrator::SetTxFeePerVbyteArgs;
use runeway_client::{CallKind, Key, ScriptKind};
use runeway_tests::coin;
use serde_json::json;

use crate::harness::*;

#[test]
fn a_refused_trade_is_not_built_again_from_other_utxos() {
    let devnet = Devnet::new();
    devnet.funded("w", "101_500 sats and 1 BTC");
    let mut swap = Running::start(devnet.command("swap 0.001 BTC for runeway.gold --key w --max-pools 1"));
    let errors = swap.wait_for_question();
    // The smaller UTXO paid for the first transaction, and cannot pay this rate.
    let rates = SetTxFeePerVbyteArgs { low: 20, medium: 20, high: 20 };
    devnet.operator().call_orchestrator::<()>(CallKind::Update, "set_tx_fee_per_vbyte", (rates,)).unwrap();
    swap.0.stdin.take().unwrap().write_all(b"y\ny\n").unwrap();

    let errors = std::io::read_to_string(errors).unwrap();
    assert!(errors.contains("cannot be built again") && errors.contains("stays valid until"), "{errors}");
    assert_eq!(swap.0.wait().unwrap().code(), Some(1));
}

#[test]
fn a_strangers_pending_payment_is_not_spent() {
    let devnet = Devnet::new();
    devnet.funded("w", "0.1 BTC");
    let address = text(&devnet.json("balance --key w")["addresses"][0]);
    let own = devnet.json("swap 0.01 BTC for runeway.gold --key w -y");
    devnet.json(&format!("swap 0.01 BTC for runeway.gold --recipient {address} -y"));
    let sale = devnet.json("swap all runeway.gold for BTC --key w -y");
    assert_eq!(amount_of(&sale["spent"], GOLD), amount_of(&own["received"], GOLD));
}

#[test]
fn the_change_of_an_unlisted_utxo_is_not_spent() {
    let devnet = Devnet::new();
    let utxos = devnet.funded("w", "0.01 BTC and 1 BTC");
    devnet.write("list", json!([utxos[0]]).to_string());
    devnet.json("swap 0.05 BTC for runeway.gold --key w -y");
    for _ in 0..3 {
        devnet.json("swap 0.001 BTC for runeway.gold --key w --utxos list -y");
    }
    devnet.assert_fails("swap 0.05 BTC for runeway.gold --key w --utxos list -y", 4, "lack");
}

#[test]
fn the_doctors_trials_spend_no_other_pending_change() {
    let devnet = Devnet::new();
    let utxos = devnet.funded("w", "0.01 BTC and 1 BTC");
    devnet.write("list", json!([utxos[0]]).to_string());
    // This leaves change that would be the closer fit for a trial.
    let other =
        text(&devnet.json("swap 0.9995 BTC for runeway.dollar --key w -y --max-impact 10000")["txid"]);
    devnet.text("doctor --trade --key w --utxos list -y");
    let address = text(&devnet.json("balance --key w")["addresses"][0]);
    let used = devnet.operator().used_outpoints(&address).unwrap();
    assert!(used.len() > 2 && !used.iter().any(|outpoint| outpoint.starts_with(&other)), "{used:?}");
}

#[test]
fn the_orchestrators_larger_carriers_pass_the_check() {
    let devnet = Devnet::new();
    devnet.funded("w", "0.1 BTC");
    let least = (2_000_u64,);
    devnet
        .operator()
        .call_orchestrator::<()>(CallKind::Update, "set_min_btc_amount_for_utxo", least)
        .unwrap();
    let address = text(&devnet.json("balance")["addresses"][0]);
    devnet.json(&format!("swap 0.01 BTC for runeway.gold --key w --recipient {address} -y"));
}

#[test]
fn a_sale_of_all_leaves_out_the_mixed_utxos_that_do_not_fit() {
    let (devnet, ()) = devnet_after(|world| {
        let (gold, address) =
            (runeway_tests::GOLD, Key::named("test wallet", ScriptKind::P2tr).address().to_string());
        world.btc_pool(gold);
        world.faucet(&address, 1_000_000, &[]).unwrap();
        world.faucet(&address, 546, &[coin(gold, 50_000)]).unwrap();
        let junk: Vec<_> =
            ('A'..='U').map(|it| world.etch(&format!("WORTHLESSRUNE{it}"), 0).unwrap()).collect();
        for runes in junk.chunks(7) {
            let gift: Vec<_> = runes.iter().chain([&gold]).map(|&rune| coin(rune, 1)).collect();
            world.faucet(&address, 546, &gift).unwrap();
        }
    });
    let output = devnet.answering(&format!("swap all {GOLD} for BTC -y"), "");
    let errors = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.success() && errors.contains("cannot move the other runes"), "{errors}");
}
