//! PSBTs that another wallet signs.

use base64::prelude::{BASE64_STANDARD, Engine};
use bitcoin::Psbt;
use bitcoin::consensus::encode::{serialize, serialize_hex};
use runeway_client::{Key, ScriptKind, Signer};
use runeway_tx::{ReadPsbt, finalize};
use serde_json::json;

use crate::harness::*;

/// A swap that the test wallet has signed elsewhere. Its intentions are in `name`.json.
fn signed_swap(devnet: &Devnet, name: &str) -> Psbt {
    devnet.json(&format!("swap 0.001 BTC for runeway.gold --psbt {name} --psbt-format binary"));
    let mut psbt = Psbt::deserialize(&std::fs::read(devnet.path(name)).unwrap()).unwrap();
    Signer::from(Key::named("test wallet", ScriptKind::P2tr)).sign(&mut psbt).unwrap();
    psbt
}

/// With the fields that BIP-370 gives a Taproot spend.
fn version_2(psbt: &Psbt) -> Vec<u8> {
    let tx = &psbt.unsigned_tx;
    let mut maps = vec![vec![
        (0x02, serialize(&tx.version)),
        (0x03, serialize(&tx.lock_time)),
        (0x04, vec![tx.input.len() as u8]),
        (0x05, vec![tx.output.len() as u8]),
        (0xfb, serialize(&2u32)),
    ]];
    for (input, fields) in tx.input.iter().zip(&psbt.inputs) {
        let spent = input.previous_output;
        let mut map = vec![
            (0x0e, serialize(&spent.txid)),
            (0x0f, serialize(&spent.vout)),
            (0x10, serialize(&input.sequence)),
        ];
        map.extend(fields.tap_key_sig.map(|signature| (0x13, signature.to_vec())));
        maps.push(map);
    }
    maps.extend(
        tx.output.iter().map(|it| vec![(0x03, serialize(&it.value)), (0x04, it.script_pubkey.to_bytes())]),
    );
    let mut bytes = b"psbt\xff".to_vec();
    for map in maps {
        bytes.extend(map.into_iter().flat_map(|(key, value)| [vec![1, key], serialize(&value)].concat()));
        bytes.push(0);
    }
    bytes
}

#[test]
fn a_psbt_is_found_in_whatever_a_wallet_prints() {
    let devnet = Devnet::new();
    fn base64(psbt: &Psbt) -> String {
        BASE64_STANDARD.encode(psbt.serialize())
    }
    let forms: [fn(&Psbt) -> Vec<u8>; 8] = [
        version_2,
        |psbt| BASE64_STANDARD.encode(version_2(psbt)).into(),
        // Core's walletprocesspsbt, Xverse's signPsbt, and UniSat's in a console.
        |psbt| json!({"psbt": base64(psbt), "complete": false}).to_string().into(),
        |psbt| json!({"jsonrpc": "2.0", "id": "1", "result": {"psbt": base64(psbt)}}).to_string().into(),
        |psbt| format!("'{}'\n", psbt.serialize_hex()).into(),
        // Core's signrawtransactionwithwallet.
        |psbt| {
            json!({"hex": serialize_hex(&ReadPsbt::new(psbt.clone()).unwrap().tx), "complete": false})
                .to_string()
                .into()
        },
        |psbt| base64(psbt).trim_end_matches('=').replace('+', "-").replace('/', "_").into(),
        |psbt| {
            let lines = base64(psbt).as_bytes().chunks(64).collect::<Vec<_>>().join(&b"\r\n"[..]);
            [b"-----BEGIN PSBT-----\r\n", &lines[..], b"\r\n-----END PSBT-----\r\n"].concat()
        },
    ];
    for (index, form) in forms.into_iter().enumerate() {
        let psbt = signed_swap(&devnet, &index.to_string());
        devnet.write("signed", form(&psbt));
        let txid = psbt.unsigned_tx.compute_txid();
        assert_eq!(
            devnet.text(&format!("submit signed --intentions {index}.json")),
            format!("Sent {txid}\n")
        );
    }
    let whole = base64(&signed_swap(&devnet, "last"));
    for (file, cause) in
        [(&whole[..200], "cut short"), ("UR:CRYPTO-PSBT/1-9/LPAD", "animated QR"), ("{}", "no PSBT")]
    {
        devnet.write("last", file);
        devnet.assert_fails("submit last", 2, cause);
    }
}

#[test]
fn a_psbt_that_is_sent_twice_says_where_it_stands() {
    let devnet = Devnet::new();
    let before = devnet.balance(GOLD);
    devnet.write("swap", signed_swap(&devnet, "swap").serialize());
    let txid = text(&devnet.json("submit swap")["txid"]);
    let bought = devnet.balance(GOLD) - before;

    assert_eq!(devnet.text("submit swap"), format!("{txid} was sent already. It is pending.\n"));
    devnet.json("mine");
    let again = devnet.json("submit swap");
    assert_eq!((&again["status"], &again["already_sent"]), (&json!("confirmed"), &json!(true)));
    assert_eq!(devnet.balance(GOLD), before + bought);

    devnet.json("reorg 1");
    devnet.json(&format!("evict https://mempool.space/tx/{txid}"));
    devnet.send("swap 0.002 BTC for runeway.gold");
    devnet.assert_fails("submit swap", 4, "was sent before. It is rolled back");
}

#[test]
fn a_psbt_comes_back_in_any_encoding_finalized_or_not() {
    let devnet = Devnet::new();
    let signer = Signer {
        payment: Key::named("payment", ScriptKind::P2sh),
        runes: Some(Key::named("runes", ScriptKind::P2tr)),
    };
    let public_key = const_hex::encode(signer.payment.public_key());
    let wallet = format!(
        "--address {} --public-key {public_key} --runes-address {}",
        signer.owner(),
        signer.rune_key().address()
    );
    devnet.json(&format!("faucet 1 BTC {wallet}"));
    devnet.assert_fails(&format!("swap 0.01 BTC for runeway.gold {wallet}"), 2, "--psbt");

    let encodings: [fn(Psbt) -> Vec<u8>; 4] = [
        |psbt| psbt.serialize(),
        |psbt| psbt.serialize_hex().to_uppercase().into(),
        |psbt| utf16(&format!("{}\n", BASE64_STANDARD.encode(psbt.serialize()))),
        |psbt| BASE64_STANDARD.encode(finalize(psbt).unwrap().serialize()).into(),
    ];
    let mut bought = 0;
    for (index, encode) in encodings.into_iter().enumerate() {
        let written = devnet.json(&format!("swap 0.01 BTC for runeway.gold {wallet} --psbt {index}.psbt"));
        devnet.assert_fails(&format!("submit {index}.psbt"), 2, "is not signed");
        let file = std::fs::read_to_string(devnet.path(&format!("{index}.psbt"))).unwrap();
        let mut psbt = Psbt::deserialize(&BASE64_STANDARD.decode(file.trim()).unwrap()).unwrap();
        signer.sign(&mut psbt).unwrap();
        devnet.write("signed", encode(psbt));
        assert_eq!(
            devnet.json(&format!("submit signed --intentions {index}.psbt.json"))["txid"],
            written["txid"]
        );
        devnet.json("mine");
        bought += amount_of(&written["received"], GOLD);
    }
    assert_eq!(amount_of(&devnet.json(&format!("balance {wallet}"))["balance"], GOLD), bought);
    devnet.assert_fails("submit signed", 2, "--intentions");
    devnet.assert_fails("submit signed --intentions 0.psbt.json", 2, "another transaction");
    devnet.assert_fails(
        &format!("swap 0.01 BTC for runeway.gold {wallet} --psbt 0.psbt"),
        2,
        "exists already",
    );
}

#[test]
fn a_psbt_that_waited_too_long_is_stale() {
    let devnet = Devnet::new();
    devnet.json("swap 0.01 BTC for runeway.gold --psbt late --psbt-format binary");
    let mut psbt = Psbt::deserialize(&std::fs::read(devnet.path("late")).unwrap()).unwrap();
    Signer::from(Key::named("test wallet", ScriptKind::P2tr)).sign(&mut psbt).unwrap();
    devnet.write("late", psbt.serialize());
    devnet.send("swap 0.02 BTC for runeway.gold");
    devnet.assert_fails("submit late", 4, "404");
    devnet.assert_fails("submit late", 4, "stays valid until one of its inputs is spent");
}
