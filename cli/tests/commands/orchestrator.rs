//! Trading through an Orchestrator that behaves as REE's does, or as it might.

use std::io::Write;

use runeway_api::orchestrator::{Quirks, SetTxFeePerVbyteArgs};
use runeway_api::router::{TradeAmount, TradeRequest};
use runeway_client::{CallKind, Unsigned};
use runeway_tests::coin;

use crate::harness::*;
use crate::lossy::{Loses, lossy};

/// On the Orchestrator, and on the router too if its owner knows.
fn set_quirk(devnet: &Devnet, name: &str, is_known: bool) {
    let (mut client, quirks) = (devnet.operator(), Quirks::NONE.with(name).unwrap());
    client.update::<()>(client.canisters.orchestrator, "set_quirks", quirks).unwrap();
    client
        .update::<()>(client.canisters.router, "set_quirks", if is_known { quirks } else { Quirks::NONE })
        .unwrap();
}

/// Returns the silver that the wallet `key` has after the block.
#[track_caller]
fn trade_three_times(devnet: &Devnet, key: &str, options: &str) -> u128 {
    let swap = |trade: &str| devnet.json(format!("swap {trade} --key {key} -y {options}").trim_end());
    let first = amount_of(&swap("0.01 BTC for runeway.gold")["received"], GOLD);
    let second = amount_of(&swap("0.01 BTC for runeway.gold")["received"], GOLD);
    assert_eq!(amount_of(&swap("all runeway.gold for runeway.silver")["spent"], GOLD), first + second);
    assert_eq!(devnet.json("mine")["refusals"], serde_json::json!([]));
    amount_of(&devnet.json(&format!("balance --key {key}"))["balance"], SILVER)
}

#[test]
fn a_wallet_with_one_utxo_trades_three_times_in_a_block() {
    let devnet = Devnet::new();
    devnet.funded("found", "0.1 BTC");
    devnet.write("list", devnet.funded("listed", "0.1 BTC").to_string());
    // A request for what only the stand-in lists is lost. The byte before the name is its length in CBOR.
    let without_ledger = lossy(&devnet, Loses::Requests, b"\x69get_utxos");
    // 0.02 BTC, at about 1.25 sats for 100 raw units.
    for (key, options) in [("found", without_ledger.as_str()), ("listed", "--utxos list")] {
        assert!((140_000_000..170_000_000).contains(&trade_three_times(&devnet, key, options)));
    }
}

#[test]
fn change_is_spent_after_confirmed_utxos_and_before_a_rune_pays_the_fee() {
    let devnet = Devnet::new();
    let utxos = devnet.funded("w", "0.05 BTC and 1 BTC and 5_000 runeway.silver and 90_000 runeway.gold");
    let buy = "swap 0.04 BTC for runeway.dollar --key w";
    let first = text(&devnet.json(&format!("{buy} -y"))["txid"]);
    assert_eq!(devnet.inputs("swap 0.001 BTC for runeway.gold --key w"), [text(&utxos[1]["txid"])]);
    let second = text(&devnet.json(&format!("{buy} -y"))["txid"]);

    let inputs = devnet.inputs("swap 1_000 runeway.gold for runeway.bullion --key w --max-pools 1");
    assert!(inputs.contains(&first) || inputs.contains(&second), "{inputs:?}");
}

#[test]
fn a_proof_is_sent_where_the_orchestrator_wants_one() {
    let devnet = Devnet::new();
    for (index, (quirk, is_known)) in [
        ("needs-proof", true),
        ("needs-proof", false),
        ("refuses-pending-change", true),
        ("refuses-pending-change", false),
    ]
    .into_iter()
    .enumerate()
    {
        set_quirk(&devnet, quirk, is_known);
        devnet.funded(&index.to_string(), "0.1 BTC");
        assert!(trade_three_times(&devnet, &index.to_string(), "") > 100_000_000, "{quirk}");
    }
    let elsewhere = format!("swap 0.01 BTC for runeway.gold -y --proof-url {}/nothing", devnet.url);
    devnet.assert_fails(&elsewhere, 3, "nothing was sent");
}

#[test]
fn with_each_quirk_a_command_works_or_names_what_is_unavailable() {
    let devnet = Devnet::new();
    for quirk in [
        "refuses-tag",
        "refuses-bare-runestone",
        "refuses-mixed-outputs",
        "refuses-repeated-pool",
        "needs-pool-for-estimate",
    ] {
        set_quirk(&devnet, quirk, true);
        devnet.send("swap 0.01 BTC for runeway.gold");
        devnet.send("swap 500 runeway.gold for BTC");
        for line in [
            "swap 0.01 BTC for runeway.gold --expires-in 600",
            "swap 500 runeway.gold for runeway.silver",
            "liquidity add 0.01 BTC and 20_000 runeway.gold",
            "lend 0.01 BTC --market runeway.gold",
            "borrow 0.001 BTC --market runeway.gold",
            "borrow 0.001 BTC --leverage --collateral 15_000+runeway.gold",
        ] {
            let output = devnet.answering(&format!("{line} -y"), "");
            let errors = String::from_utf8_lossy(&output.stderr);
            assert!(
                output.status.success() || errors.contains("is unavailable, because"),
                "{quirk}: {line}: {errors}"
            );
        }
    }
}

#[test]
fn the_fee_rate_is_paid_within_what_ree_takes() {
    let devnet = Devnet::new();
    let rates = SetTxFeePerVbyteArgs { low: 4, medium: 4, high: 4 };
    devnet.operator().call_orchestrator::<()>(CallKind::Update, "set_tx_fee_per_vbyte", (rates,)).unwrap();
    for line in ["swap 0.01 BTC for runeway.gold", "lend 0.01 BTC --market runeway.gold"] {
        let before = devnet.balance(BTC);
        let txid = text(&devnet.send(&format!("{line} --fee-rate 7.5 sat/vB"))["txid"]);
        let sent = devnet.operator().transaction(txid.parse().unwrap()).unwrap();
        let tx: bitcoin::Transaction = bitcoin::consensus::encode::deserialize_hex(&sent.tx_hex).unwrap();
        let rate = (before - devnet.balance(BTC) - 1_000_000) as f64 / tx.vsize() as f64;
        assert!((7.5..7.7).contains(&rate), "{line}: {rate}");
    }
    for rate in [1, 100] {
        devnet.assert_fails(
            &format!("swap 0.01 BTC for runeway.gold -y --fee-rate {rate}"),
            1,
            "REE takes a fee rate from 4",
        );
    }
}

#[test]
fn a_fee_that_rose_during_the_question_is_explained_and_paid_once() {
    let devnet = Devnet::new();
    let before = devnet.balance(BTC);
    let mut swap = Running::start(devnet.command("swap 0.01 BTC for runeway.gold --json"));
    let errors = swap.wait_for_question();
    let rates = SetTxFeePerVbyteArgs { low: 20, medium: 20, high: 20 };
    devnet.operator().call_orchestrator::<()>(CallKind::Update, "set_tx_fee_per_vbyte", (rates,)).unwrap();
    swap.0.stdin.take().unwrap().write_all(b"y\ny\n").unwrap();

    let sent = swap.first_line();
    assert!(std::io::read_to_string(errors).unwrap().contains("Miner fees rose"));
    assert_eq!(before - devnet.balance(BTC), 1_000_000 + number(&sent["miner_fee"]));
}

#[test]
fn a_refusal_that_no_retry_cures_is_a_sentence() {
    let devnet = Devnet::new();
    devnet.operator().call_orchestrator::<()>(CallKind::Update, "pause_invoke", ()).unwrap();
    let output = devnet.answering("swap 0.01 BTC for runeway.gold -y", "");
    let errors = String::from_utf8_lossy(&output.stderr);
    assert!(errors.contains("error: REE is paused. Try again when"), "{errors}");
    assert_eq!((output.status.code(), errors.matches("Waiting for the pools").count()), (Some(1), 1));
}

#[test]
fn a_transaction_is_sent_again_three_times_to_an_exchange_that_does_not_answer() {
    let (devnet, (signed, handover)) = devnet_after(|world| {
        let (_, user) = (world.btc_pool(runeway_tests::GOLD), world.user());
        let trade = TradeRequest::new(runeway_tests::BTC, runeway_tests::GOLD, TradeAmount::ExactIn(100_000));
        let prepared = world.prepare(&user, trade).unwrap();
        let handover = serde_json::json!({
            "txid": prepared.txid,
            "psbt_hex": prepared.psbt_hex,
            "inputs_to_sign": Vec::from_iter(prepared.inputs_to_sign.iter().map(|input| input.index)),
            "intention_set": prepared.intention_set,
        });
        world.sandbox().stop(runeway_tests::AMM).unwrap();
        (Unsigned::try_from(prepared).unwrap().sign(&user).unwrap().psbt_hex, handover)
    });
    devnet.write("swap.json", handover.to_string());
    let output = devnet.answering(&format!("submit {signed} --intentions swap.json"), "");
    let errors = String::from_utf8_lossy(&output.stderr);
    assert!(
        errors.contains("may have been sent") && errors.contains("The exchange did not answer."),
        "{errors}"
    );
    assert_eq!((output.status.code(), errors.matches("Sending it again").count()), (Some(3), 3));
}

#[test]
fn a_trade_on_richswap_alone_has_a_status() {
    let (devnet, ()) = devnet_after(|world| {
        let rich_swap = world.rich_swap();
        world.rich_swap_pool(rich_swap, 100_000_000, coin(runeway_tests::GOLD, 1_000_000));
    });
    devnet.json("faucet 1 BTC");
    let sent = devnet.json("swap 0.001 BTC for runeway.gold -y");
    assert_eq!(sent["quote"]["legs"][0]["exchange_id"], "RICH_SWAP");
    let status = || devnet.json(&format!("tx {}", text(&sent["txid"])))["status"].clone();
    assert_eq!(status(), "pending");
    devnet.json("mine");
    assert_eq!(status(), "confirmed");
}
