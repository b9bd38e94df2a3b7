//! Tests the commands that trade, and what they refuse to sign.

use std::io::Write;

use crate::harness::*;

#[test]
fn a_swap_moves_what_its_quote_and_its_preview_say() {
    let devnet = Devnet::new();
    for trade in [
        "0.01 BTC for RUNEWAY•GOLD",
        "1_000_000sats FOR runewaygold",
        "btc for 500 Runeway Gold",
        "0.01+BTC for 840000:1",
    ] {
        let (quote, before) =
            (devnet.json(&format!("quote {trade}")), [BTC, GOLD].map(|coin| devnet.balance(coin)));
        let sent = devnet.send(&format!("swap {trade}"));
        let (paid, got) = (before[0] - devnet.balance(BTC), devnet.balance(GOLD) - before[1]);
        assert_eq!((paid, got), (amount_of(&sent["spent"], BTC), amount_of(&sent["received"], GOLD)));
        assert_eq!(
            (paid - number(&sent["miner_fee"]), got),
            (number(&quote["amount_in"]), number(&quote["amount_out"]))
        );
    }
    devnet.send("swap all runeway.gold for runeway.silver");
    assert_eq!(devnet.balance(GOLD), 0);
}

#[test]
fn a_recipient_and_the_bounds_are_kept() {
    let devnet = Devnet::new();
    let address = devnet.json("new-key friend")["address"].as_str().unwrap().to_owned();
    devnet.send(&format!("swap BTC for 300 runeway.gold --recipient {address} --max-in 40_000+sats"));
    devnet.send(&format!("swap 300 runeway.gold for BTC --recipient {address} --min-out 20_000+sats"));
    assert_eq!(amount_of(&devnet.json("balance --key friend")["balance"], GOLD), 300);
    devnet.assert_fails(
        "swap 0.01 BTC for runeway.gold --min-out 20_000+runeway.gold -y",
        1,
        "must be at least 20,000 RUNEWAY•GOLD",
    );
    devnet.assert_fails("swap 0.9 BTC for hopeyougetrich -y", 1, "--max-impact");
    devnet.assert_fails("liquidity add 0.9 BTC --pool BTC/hopeyougetrich -y", 1, "--max-impact");
    devnet.assert_fails("swap 0.01 BTC for runeway.gold --max-fee 500 -y", 1, "--max-fee");
    devnet.assert_fails("swap 0.01 BTC for runeway.gold --key friend -y", 1, "the wallet lacks");
}

#[test]
fn doubtful_input_is_refused_with_its_cause() {
    let devnet = Devnet::new();
    let cases = [
        ("1000 for runeway.gold", "without a unit"),
        ("1,000 BTC for runeway.gold", "ambiguous"),
        ("-1 BTC for runeway.gold", "not a positive number"),
        ("10k sats for runeway.gold", "write the number out"),
        ("0.5 sats for runeway.gold", "too many decimals"),
        ("0.01 BTC for gold", "did you mean RUNEWAY•GOLD"),
        ("0.01 BTC for 5 runeway.gold", "exactly one side"),
        ("0.01 BTC runeway.gold", "one \"for\""),
        ("5 0:0 for runeway.gold", "BTC or sats"),
        ("0.01 BTC for runeway.gold --min-out 5+sats", "not an amount of RUNEWAY•GOLD"),
        ("0.01 BTC for runeway.gold --recipient bc1qw508d6qejxtdg4y5r3zarvary0c5xw7kv8f3t4", "regtest"),
    ];
    for (trade, cause) in cases {
        devnet.assert_fails(&format!("swap {trade} --yes"), 2, cause);
    }
}

#[test]
fn nothing_is_signed_without_a_yes() {
    let devnet = Devnet::new();
    let before = devnet.balance(GOLD);
    for answer in ["", "\n", "no\n"] {
        let output = devnet.answering("swap 0.01 BTC for runeway.gold", answer);
        assert_eq!(output.status.code(), Some(5));
        assert!(String::from_utf8_lossy(&output.stderr).contains("Leaves the wallet   0.0100"));
    }
    assert_eq!(devnet.balance(GOLD), before);
    assert!(devnet.answering("swap 0.01 BTC for runeway.gold", "Y\r\n").status.success());
    assert!(devnet.balance(GOLD) > before);
}

#[test]
fn when_a_pool_moves_during_the_question_it_is_asked_again() {
    let devnet = Devnet::new();
    devnet.funded("other", "1 BTC");
    let mut swap = Running::start(devnet.command("swap 0.01 BTC for runeway.gold --json"));
    let _errors = swap.wait_for_question();
    devnet.send("swap 0.02 BTC for runeway.gold --key other");
    let fresh = devnet.json("quote 0.01 BTC for runeway.gold");
    swap.0.stdin.take().unwrap().write_all(b"y\ny\n").unwrap();
    assert_eq!(amount_of(&swap.first_line()["received"], GOLD), number(&fresh["amount_out"]));
}

#[test]
fn a_transaction_is_followed_through_a_reorg_and_an_eviction() {
    let devnet = Devnet::new();
    let txid = devnet.send("swap 0.01 BTC for runeway.gold")["txid"].as_str().unwrap().to_owned();
    let status = || devnet.text(&format!("tx {txid}"));
    assert!(status().contains("confirmed at height"));
    devnet.json("reorg 1");
    assert_eq!(status(), "It is pending.\n");
    devnet.json(&format!("evict {txid}"));
    assert!(status().contains("the mempool dropped it"));
    assert!(devnet.text("log amm").contains(&txid));
    devnet.assert_fails(&format!("tx {}", "0".repeat(64)), 1, "neither");
}

#[test]
fn liquidity_is_added_shown_and_withdrawn() {
    let devnet = Devnet::new();
    let shares = || devnet.json("position")["liquidity"].get(0).map_or(0, |pool| number(&pool["shares"]));
    let both = number(&devnet.send("liquidity add 0.1 BTC and 50_000 runeway.gold")["shares"]);
    let one = number(&devnet.send("liquidity add 0.01 BTC --pool btc/runeway.gold")["shares"]);
    assert_eq!(shares(), both + one);
    devnet.send("liquidity withdraw runeway.gold/BTC --percent 50");
    assert_eq!(shares(), (both + one).div_ceil(2));
    devnet.send("liquidity withdraw BTC/runeway.gold");
    assert!(devnet.text("position").contains("has no position"));
    devnet.assert_fails("liquidity add 0.1 BTC and 5 runeway.bullion -y", 2, "--create");
    assert_eq!(devnet.json("pools runeway bullion")["pools"].as_array().unwrap().len(), 1);
}

#[test]
fn a_pool_that_its_only_provider_left_reopens_at_the_typed_price() {
    let devnet = Devnet::new();
    devnet.json("etch REFILL --decimals 18");
    devnet.json("faucet 1_000_000 REFILL and 1_000_000 REFILL");
    let add = "liquidity add 0.1 BTC and 1_000_000 REFILL --create";
    for line in [add, "liquidity withdraw BTC/REFILL", add] {
        devnet.send(line);
    }
    // 10,000,000 × 1,994 / 1,001,994
    assert_eq!(number(&devnet.json("quote 2_000 REFILL for BTC")["amount_out"]), 19_900);
}

#[test]
fn runes_that_a_list_gets_wrong_do_not_go_to_the_recipient() {
    let devnet = Devnet::new();
    let address = devnet.json("new-key friend")["address"].as_str().unwrap().to_owned();
    let silver = |key: &str| amount_of(&devnet.json(&format!("balance --key {key}"))["balance"], "840000:2");

    devnet.json("new-key plain");
    let mut utxos = devnet.json("faucet 50_000 sats and 5_000 runeway.silver --key plain");
    utxos[1]["runes"] = serde_json::json!([]);
    devnet.write("plain.json", utxos.to_string());
    devnet
        .send(&format!("swap all BTC for runeway.gold --recipient {address} --key plain --utxos plain.json"));

    // Whole runes, as wallets show them, where raw units belong. The indexer knows what "all" is.
    devnet.json("new-key whole");
    let mut utxos = devnet.json("faucet 5_000_000 runeway.silver --key whole");
    utxos[0]["runes"][0]["amount"] = "5000000".into();
    devnet.write("whole.json", utxos.to_string());
    devnet.send(&format!(
        "swap all runeway.silver for BTC --recipient {address} --key whole --utxos whole.json"
    ));
    assert_eq!(["friend", "plain", "whole"].map(silver), [0, 500_000, 0]);
}

#[test]
fn an_affiliate_is_paid_and_sees_it_once_it_is_final() {
    let devnet = Devnet::new();
    let partner = devnet.json("new-key partner")["address"].as_str().unwrap().to_owned();
    let terms = format!("--affiliate {partner}:25");
    assert!(
        devnet
            .text(&format!("quote 0.01 BTC for runeway.gold {terms}"))
            .contains("Commission    0.000025 BTC")
    );
    for trade in [
        "0.01 BTC for runeway.gold",
        "runeway.gold for 1_995_000 sats",
        "9_000 runeway.gold for runeway.silver",
    ] {
        devnet.send(&format!("swap {trade} {terms}"));
    }
    // 25 bps of 1,000,000 and of 2,000,000 sats, and the carrier of the runes.
    assert_eq!(amount_of(&devnet.json("balance --key partner")["balance"], BTC), 2_500 + 5_000 + 546);
    assert_eq!(devnet.json(&format!("earnings {partner}"))["earnings"], serde_json::json!([]));

    let swap = "swap 0.01 BTC for runeway.gold -y --affiliate";
    devnet.assert_fails(&format!("{swap} {partner}"), 2, "whole basis points");
    devnet.assert_fails(&format!("{swap} {partner}:0.5"), 2, "whole basis points");
    devnet.assert_fails(&format!("{swap} {partner}:31"), 1, "may take 0.3%");
}

#[test]
fn a_path_of_coins_and_a_deadline_are_kept() {
    let devnet = Devnet::new();
    let trade = "0.001 BTC for runeway.gold --via runeway.silver";
    let quote = devnet.json(&format!("quote {trade}"));
    assert_eq!([&quote["legs"][0]["coin_out"], &quote["legs"][1]["coin_out"]], ["840000:2", GOLD]);
    assert_eq!(number(&quote["hops"][0]["fee"]["amount"]), 300);
    assert_eq!(devnet.send(&format!("swap {trade} --expires-in 600"))["quote"]["legs"], quote["legs"]);
    devnet.assert_fails("quote 0.001 BTC for runeway.gold --via BTC", 1, "each once");
}

#[test]
fn liquidity_leaves_as_one_coin_or_for_another_address() {
    let devnet = Devnet::new();
    let friend = devnet.json("new-key friend")["address"].as_str().unwrap().to_owned();
    devnet.send("liquidity add 0.02 BTC and 1_000_000 runeway.gold");
    let withdraw = "liquidity withdraw BTC/runeway.gold --percent 50";
    devnet.assert_fails(&format!("{withdraw} --into BTC --min-out 0.021+BTC -y"), 1, "at least 0.021 BTC");
    let gold = devnet.balance(GOLD);
    let sent = devnet.send(&format!("{withdraw} --into BTC --min-out 0.019+BTC --expires-in 600"));
    assert!((1_900_000..2_000_000).contains(&amount_of(&sent["received"], BTC)), "{sent}");
    devnet.send(&format!("{withdraw} --recipient {friend}"));
    let got = devnet.json("balance --key friend")["balance"].clone();
    assert!((480_000..500_000).contains(&amount_of(&got, BTC)) && amount_of(&got, GOLD) > 0, "{got}");
    assert_eq!(devnet.balance(GOLD), gold);
}
