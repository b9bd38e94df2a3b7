//! Tests the reading of key files. The keys and addresses are the test vectors of BIP-49, BIP-84 and BIP-86.

use super::*;

const SEED: &str =
    "abandon abandon abandon abandon abandon abandon abandon abandon abandon abandon abandon about";
const ROOT: &str = "xprv9s21ZrQH143K3GJpoapnV8SFfukcVBSfeCficPSGfubmSFDxo1kuHnLisriDvSnRRuL2Qrg5ggqHKNVpxR86QEC8w35uxmGoggxtQTPvfUu";
const ACCOUNT: &str = "zprvAdG4iTXWBoARxkkzNpNh8r6Qag3irQB8PzEMkAFeTRXxHpbF9z4QgEvBRmfvqWvGp42t42nvgGpNgYSJA9iefm1yYNZKEm7z6qUWCroSQnE";
const TAPROOT: &str = "bc1p5cyxnuxmeuwuvkwfem96lqzszd02n6xdcjrs20cac6yqjjwudpxqkedrcr";
const TAPROOT_CHANGE: &str = "bc1p3qkhfews2uk44qtvauqyr2ttdsw7svhkl9nkm9s9c3x4ax5h60wqwruhk7";
const WIFS: [&str; 2] = [
    "KyZpNDKnfs94vbrwhJneDi77V6jF64PWPF8x5cdJb8ifgg2DUc9d",
    "Kxpf5b8p3qX56DKEe5NqWbNUP9MnqoRFzZwHRtsFqhzuvUJsYZCy",
];
const SEGWIT: [&str; 2] =
    ["bc1qcr8te4kr609gcawutmrza0j4xv80jy8z306fyu", "bc1qnjg0jd8228aq7egyzacy8cys3knf9xvrerkf9g"];

fn address_in(text: &str, wanted: Option<&str>, network: bitcoin::Network) -> Result<String> {
    let file = KeyFile { path: Path::new("key"), network, sources: entries::read(text, network)? };
    let key = match wanted {
        Some(address) => file.key_of(&address.parse::<Address<_>>()?.require_network(network)?),
        None => file.only(),
    };
    Ok(key?.address().to_string())
}

#[test]
fn an_export_of_one_key_needs_no_address() {
    let ([wif, _], [segwit, _]) = (WIFS, SEGWIT);
    for (text, address) in [
        (format!("p2wpkh:{wif}"), segwit),
        (format!("\"p2wpkh:{wif}\"\n"), segwit),
        (format!("address,private_key\n{segwit},p2wpkh:{wif}\n"), segwit),
        (format!("{{\n    \"{segwit}\": \"p2wpkh:{wif}\"\n}}"), segwit),
        (format!("wpkh([73c5da0a/84h/0h/0h/0/0]{wif})#checksum"), segwit),
        (format!("tr({ROOT}/86'/0'/0'/0/0)"), TAPROOT),
    ] {
        assert_eq!(address_in(&text, None, bitcoin::Network::Bitcoin).unwrap(), address, "{text}");
    }
}

#[test]
fn an_address_chooses_among_many_keys_and_among_kinds() {
    let numbered: String =
        SEED.split(' ').zip(1..).map(|(word, place)| format!("{place}. {word}\n")).collect();
    let core = format!(
        r#"{{"wallet_name": "ord", "descriptors": [{{"desc": "pkh({ROOT}/44h/0h/0h/0/*)#aaaaaaaa"}},
        {{"desc": "tr({ROOT}/86h/0h/0h/1/*)#aaaaaaaa", "active": true, "range": [0, 999]}}]}}"#
    );
    for (text, address) in [
        (WIFS[0].to_owned(), SEGWIT[0]),
        (format!("{} 2020-01-01T00:00:00Z label= # addr=\n{} reserve=1", WIFS[0], WIFS[1]), SEGWIT[1]),
        (core, TAPROOT_CHANGE),
        (format!("tr({ROOT}/86h/0h/0h/<0;1>/*)"), TAPROOT_CHANGE),
        (ROOT.to_owned(), SEGWIT[1]),
        (ACCOUNT.to_owned(), SEGWIT[1]),
        (numbered, TAPROOT),
        (format!(r#"{{"mnemonic": "{SEED}", "passphrase": ""}}"#), TAPROOT_CHANGE),
    ] {
        assert_eq!(address_in(&text, Some(address), bitcoin::Network::Bitcoin).unwrap(), address, "{text}");
    }
    let nested = "2Mww8dCYPUpKHofjgcXcBCEGmniw9CoaiD2";
    assert_eq!(address_in(SEED, Some(nested), bitcoin::Network::Testnet4).unwrap(), nested);
}

#[test]
fn what_cannot_sign_is_refused_with_its_cause_and_never_quoted() {
    for (text, wanted, cause) in [
        (SEED.to_owned(), None, TAPROOT),
        (WIFS.join("\n"), None, "choose with --address"),
        (WIFS[0].to_owned(), Some(SEGWIT[1]), "no key for"),
        (format!(r#"{{"mnemonic": "{SEED}", "passphrase": "x"}}"#), Some(TAPROOT), "first 1000 addresses"),
        (WIFS[0].replace("Zp", "pZ"), None, "mistyped"),
        (format!("p2pkh:{}", WIFS[0]), None, "legacy"),
        (format!("tr({},pk({}))", WIFS[0], WIFS[1]), None, "scripts"),
        (format!("tr({}/0/*)", ROOT.replace("xprv", "xpub")), None, "public keys only"),
        (SEED.replace("about", "abandon"), None, "Electrum"),
        (SEED.replace("about", "abuot"), None, "word 12"),
    ] {
        let error = address_in(&text, wanted, bitcoin::Network::Bitcoin).unwrap_err().to_string();
        assert!(error.contains(cause), "{text}: {error}");
        assert!(
            !["abandon", &WIFS[0][8..20], &ROOT[20..30]].iter().any(|secret| error.contains(secret)),
            "{error}"
        );
    }
}
