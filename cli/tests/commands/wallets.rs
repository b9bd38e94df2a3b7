//! Key files, UTXO files, and PSBTs that another wallet signs.

use base64::prelude::{BASE64_STANDARD, Engine};
use bitcoin::Psbt;
use runeway_client::{Key, ScriptKind, Signer};
use runeway_tx::finalize;

use crate::harness::*;

fn utf16(text: &str) -> Vec<u8> {
    format!("\u{feff}{text}").replace('\n', "\r\n").encode_utf16().flat_map(u16::to_le_bytes).collect()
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
}

#[test]
fn a_key_file_is_private_never_replaced_and_never_quoted() {
    let devnet = Devnet::new();
    let address = devnet.json("new-key key")["address"].clone();
    let key = std::fs::read_to_string(devnet.path("key")).unwrap();
    assert_eq!(std::os::unix::fs::MetadataExt::mode(&devnet.path("key").metadata().unwrap()) & 0o777, 0o600);
    devnet.assert_fails("new-key key", 2, "exists");
    devnet.write("saved", utf16(&format!("# mine\n{key}")));
    assert_eq!(devnet.json("balance --key saved")["addresses"][0], address);

    // BIP-173's example is the address of the key 1.
    devnet.write("one", format!("wpkh({:064})", 1));
    assert!(devnet.text("balance --key one").starts_with("bcrt1qw508d6qejxtdg4y5r3zarvary0c5xw7k"));
    devnet.write("cut", &key[..40]);
    assert!(
        !String::from_utf8_lossy(&devnet.answering("balance --key cut", "").stderr).contains(&key[5..20])
    );
    devnet.json("new-key main --network mainnet");
    devnet.assert_fails("balance --key main", 2, "not for regtest");
}

#[test]
fn only_the_utxos_of_the_file_are_spent() {
    let devnet = Devnet::new();
    let utxos = devnet.json("faucet 50_000 sats and 700 runeway.gold");
    devnet.write("utxos", utf16(&serde_json::to_string_pretty(&utxos).unwrap()));
    devnet.assert_fails("swap 0.01 BTC for runeway.gold --utxos utxos -y", 1, "lack");
    assert_eq!(amount_of(&devnet.send("swap all runeway.gold for BTC --utxos utxos")["spent"], GOLD), 700);
    devnet.assert_fails("swap all runeway.gold for BTC --utxos utxos -y", 4, "404");

    devnet.write("bare", format!(r#"[{{"txid": {}, "vout": 0, "value": 5000}}]"#, utxos[0]["txid"]));
    devnet.assert_fails("balance --utxos bare", 2, "missing field `runes`");
    devnet.write("twice", format!("[{0}, {0}]", utxos[0]));
    devnet.assert_fails("balance --utxos twice", 2, "UTXO 2: it is listed twice");
}
