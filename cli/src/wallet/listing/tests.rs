//! Tests the reading of lists of UTXOs. Each sample has the fields that its program's source code writes.

use super::*;
use crate::wallet::hold::Hold;

const TXID: &str = "4a5e1e4baab89f3a32518a88c31bc87f618f76673e2cc77ab2127b7afdeda33b";

fn only(sample: &str) -> Listed {
    let mut listed = read(&sample.replace('@', TXID)).unwrap_or_else(|error| panic!("{sample}: {error}"));
    assert_eq!((listed.len(), listed[0].outpoint.to_string()), (1, format!("{TXID}:1")), "{sample}");
    listed.remove(0)
}

#[test]
fn every_programs_list_gives_the_same_sats() {
    for sample in [
        // Core's listunspent, the same through jq, and scantxoutset over RPC.
        r#"[{"txid": "@", "vout": 1, "amount": 200.00000000, "confirmations": 6, "spendable": false, "solvable": true, "safe": true}]"#,
        r#"[{"txid": "@", "vout": 1, "amount": 200, "confirmations": 6, "spendable": true, "solvable": true}]"#,
        r#"{"result": {"success": true, "unspents": [{"txid": "@", "vout": 1, "desc": "addr()", "amount": 2e2, "height": 9}]}, "error": null}"#,
        // ord's wallet and its server.
        r#"[{"output": "@:1", "amount": 20000000000}]"#,
        r#"[{"indexed": true, "inscriptions": [], "outpoint": "@:1", "runes": {}, "sat_ranges": null, "spent": false, "transaction": "@", "value": 20000000000}]"#,
        // Electrum's wallet and its server.
        r#"[{"coinbase": false, "height": 9, "prevout_hash": "@", "prevout_n": 1, "utxo": "0200", "value": "200"}]"#,
        r#"[{"height": 9, "tx_hash": "@", "tx_pos": 1, "value": 20000000000}]"#,
        // Sparrow in sats, in BTC, and in BTC with a decimal comma.
        "Date (UTC),Output,Address,Label,Value\n2024-04-20 00:09:27,@:1,bc1q,\"a, b\",20000000000\n",
        "Date,Output,Address,Label,Value\n2024-04-20 00:09,@:1,bc1q,,200.00000000\n",
        "My coins\n\nDate;Output;Address;Label;Value\n2024-04-20;@:1;bc1q;;200,00000000\n;;;;\nTotal;;;;200\n```\n",
        // Esplora, UniSat's API and its extension in a console, and Xverse.
        r#"[{"txid": "@", "vout": 1, "status": {"confirmed": true, "block_height": 9}, "value": 20000000000}]"#,
        r#"{"code": 0, "msg": "ok", "data": {"utxo": [{"txid": "@", "vout": 1, "satoshi": 20000000000, "idx": 7, "isSpent": false, "inscriptions": []}]}}"#,
        "[{txid: '@', vout: 1, satoshis: 20000000000, addressType: 2, inscriptions: [], atomicals: []}]",
        r#"{"total": 1, "results": [{"txid": "@", "vout": 1, "block_height": 9, "value": 20000000000, "sat_ranges": [], "runes": []}]}"#,
    ] {
        let listed = only(sample);
        assert_eq!((listed.sats, listed.hold), (Some(20_000_000_000), None), "{sample}");
    }
}

#[test]
fn runes_are_raw_units_except_in_ords_wallet() {
    let most = || RuneAmount::Raw(u128::MAX);
    for (runes, name, amount) in [
        (r#"[{"id": "1:0", "amount": "MAX"}]"#, "1:0", most()),
        (r#"[{"runeid": "1:0", "rune": "AB", "amount": "MAX"}]"#, "1:0", most()),
        (r#"{"A•B": {"amount": MAX, "divisibility": 2, "symbol": null}}"#, "A•B", most()),
        (r#"[["A•B", {"amount": MAX, "divisibility": 2, "symbol": "$"}]]"#, "A•B", most()),
        (r#"{"A•B": "12.5"}"#, "A•B", RuneAmount::Whole("12.5".to_owned())),
    ] {
        let sample =
            format!(r#"{{"output": "@:1", "runes": {}}}"#, runes.replace("MAX", &u128::MAX.to_string()));
        assert_eq!(only(&sample).runes, Some(vec![(name.to_owned(), amount)]));
    }
    assert_eq!(only(r#"{"output": "@:1", "runes": null}"#).runes, None);
}

#[test]
fn every_mark_holds_a_utxo_back() {
    for (fields, hold) in [
        (r#""inscriptions": ["@i0"]"#, Hold::Inscribed),
        (r#""inscriptionsCount": 2"#, Hold::Inscribed),
        (r#""sat_ranges": [{"satributes": [], "inscriptions": [{"id": "@i0"}]}]"#, Hold::Inscribed),
        (r#""sat_ranges": [{"satributes": ["UNCOMMON"], "inscriptions": []}]"#, Hold::RareSats),
        (r#""atomicals": [{"atomicalId": "@i0"}]"#, Hold::OtherAsset),
        (r#""alkanes": [{"alkaneid": "2:0", "amount": "1"}]"#, Hold::OtherAsset),
        (r#""label": "My first inscription""#, Hold::Inscribed),
        (r#""label": "Ordinal #5""#, Hold::Inscribed),
        (r#""meta": {"inscriptions": ["@i0"]}"#, Hold::Inscribed),
        (r#""label": "DO-NOT-SPEND""#, Hold::Frozen),
        (r#""labels": ["rent", "Don't spend"]"#, Hold::Frozen),
        (r#""frozen": true"#, Hold::Frozen),
        (r#""spendable": false"#, Hold::Frozen),
        (r#""isSpent": true, "confirmations": 0"#, Hold::Spent),
        (r#""status": {"confirmed": false}"#, Hold::Unconfirmed),
        (r#""confirmations": 0"#, Hold::Unconfirmed),
        (r#""height": -1"#, Hold::Unconfirmed),
        (r#""height": 4194303"#, Hold::Unconfirmed),
    ] {
        let twice = format!(r#"["@:1", {{"txid": "@", "vout": 1, "value": 546, {fields}}}]"#);
        assert_eq!(only(&twice).hold, Some(hold), "{fields}");
    }
    assert_eq!(only("Date,Output,Value\nUnconfirmed,@:1,546").hold, Some(Hold::Unconfirmed));
}

#[test]
fn a_list_that_cannot_be_read_says_why() {
    for (sample, cause) in [
        (r#"[{"txid": "@", "value": 546}]"#, "UTXO 1: it needs a \"txid\" and a \"vout\""),
        (r#"[{"txid": "4a5e", "vout": 0}]"#, "64 hex digits; it has 4"),
        (r#"[{"output": "@:1", "sats": 0.5}]"#, "too many decimals"),
        (r#"[{"output": "@:1", "sats": 546}, {"output": "@:1", "sats": 547}]"#, "UTXO 2: it is listed twice"),
        (r#"{"code": -1, "msg": "address invalid", "data": null}"#, "a server's error"),
        ("Output,Value\n@:1,0,5", "more cells"),
        ("Label,Value\nrent,5", "neither JSON nor a table"),
    ] {
        let error = read(&sample.replace('@', TXID)).err().unwrap().to_string();
        assert!(error.contains(cause), "{sample}: {error}");
    }
}
