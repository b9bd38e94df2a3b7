//! Lists of UTXOs, given with `--utxos`.

use serde_json::{Value, json};

use crate::harness::*;

fn each(utxos: &Value, entry: impl Fn(&Value) -> Value) -> String {
    Value::from_iter(utxos.as_array().unwrap().iter().map(entry)).to_string()
}

fn outpoint(utxo: &Value) -> String {
    format!("{}:{}", text(&utxo["txid"]), utxo["vout"])
}

#[test]
fn every_wallets_list_gives_the_same_balance_and_trades() {
    let devnet = Devnet::new();
    let utxos = devnet.funded("w", "0.5 BTC and 1234.56 runeway.silver");
    let btc = |utxo: &Value| format!("0.{:08}", utxo["sats"].as_u64().unwrap());
    let has_runes = |utxo: &Value| utxo["runes"] != json!([]);
    let core = each(&utxos, |it| {
        json!({"txid": it["txid"], "vout": it["vout"], "address": it["address"], "amount": btc(it).parse::<f64>().unwrap(),
            "confirmations": 1, "spendable": true, "solvable": true, "safe": true})
    });
    let ord = each(&utxos, |it| {
        let runes = if has_runes(it) { json!({"RUNEWAY•SILVER": "1234.56"}) } else { json!({}) };
        json!({"output": outpoint(it), "address": it["address"], "amount": it["sats"], "inscriptions": [], "runes": runes})
    });
    let electrum = each(
        &utxos,
        |it| json!({"prevout_hash": it["txid"], "prevout_n": it["vout"], "value": btc(it), "height": 9}),
    );
    let row =
        |it: &Value| format!("2026-01-01 10:00:00,{},{},,{}\n", outpoint(it), text(&it["address"]), btc(it));
    let stranger = format!(
        "2026-01-01 10:00:00,{}:0,{},,1.00000000\n",
        "ab".repeat(32),
        text(&devnet.json("new-key x")["address"])
    );
    let sparrow =
        format!("Date (UTC),Output,Address,Label,Value\n{}{}{stranger}", row(&utxos[0]), row(&utxos[1]));

    for list in [core, ord, electrum, sparrow] {
        devnet.write("list", &list);
        let spendable = &devnet.json("balance --key w --utxos list")["spendable"];
        assert_eq!([BTC, SILVER].map(|coin| amount_of(spendable, coin)), [50_000_546, 123_456], "{list}");
    }
    let sent = devnet.send("swap all runeway.silver for runeway.gold --key w --utxos list");
    assert_eq!(amount_of(&sent["spent"], SILVER), 123_456);
    devnet.assert_fails("balance --utxos list", 2, "none of its UTXOs is of the wallet's address");
}

#[test]
fn a_marked_utxo_is_never_spent_and_the_refusal_says_why() {
    let devnet = Devnet::new();
    let mut utxos = devnet.funded("w", "0.5 BTC and 20_000 sats");
    let (swap, small) = ("swap 12_000 sats for runeway.gold --key w --utxos list", text(&utxos[1]["txid"]));
    devnet.write("list", utxos.to_string());
    assert!(devnet.inputs(swap).contains(&small));

    for (field, mark, cause) in [
        ("inscriptions", json!([format!("{small}i0")]), "with an inscription"),
        ("alkanes", json!([{"alkaneid": "2:0", "amount": "1"}]), "another protocol's assets"),
        ("frozen", json!(true), "frozen"),
        ("status", json!({"confirmed": false}), "unconfirmed"),
        ("spent", json!(true), "already spent"),
    ] {
        utxos[1][field] = mark;
        devnet.write("list", utxos.to_string());
        assert!(!devnet.inputs(swap).contains(&small), "{field}");
        devnet.write("list", utxos[1].to_string());
        devnet.assert_fails(&format!("{swap} -y"), if field == "spent" { 4 } else { 1 }, cause);
        utxos[1].as_object_mut().unwrap().remove(field);
    }
}

#[test]
fn a_list_of_thousands_that_the_chain_lacks_does_not_hide_the_one_that_it_has() {
    let devnet = Devnet::new();
    let real = devnet.funded("w", "0.5 BTC")[0].clone();
    let gone =
        (1..3_000).map(|n| json!({"txid": format!("{n:064x}"), "vout": 0, "sats": 2_000_000, "runes": []}));
    devnet.write("list", Value::from_iter(gone.chain([real])).to_string());
    devnet.send("swap 0.01 BTC for runeway.gold --key w --utxos list");
    assert!(amount_of(&devnet.json("balance --key w")["balance"], GOLD) > 9_000);
}

#[test]
fn only_the_utxos_of_the_file_are_spent() {
    let devnet = Devnet::new();
    let utxos = devnet.json("faucet 50_000 sats and 700 runeway.gold");
    devnet.write("utxos", utf16(&serde_json::to_string_pretty(&utxos).unwrap()));
    devnet.assert_fails("swap 0.01 BTC for runeway.gold --utxos utxos -y", 1, "lack");
    assert_eq!(amount_of(&devnet.send("swap all runeway.gold for BTC --utxos utxos")["spent"], GOLD), 700);
    devnet.assert_fails("swap all runeway.gold for BTC --utxos utxos -y", 4, "out of date");
}
