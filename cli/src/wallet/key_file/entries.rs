//! Picks the keys out of an export: a bare key, descriptors, Electrum's lists, or a seed phrase.

use anyhow::{Result, anyhow, bail, ensure};
use bip39::{Language, Mnemonic};
use bitcoin::Network;
use bitcoin::bip32::Xpriv;
use runeway_client::ScriptKind;

use super::source::Source;
use crate::json::{Json, simplified};
use crate::paste::cleaned;
use crate::secret::is_encoded_key;

/// The text before and after a key in Core's descriptors and in Electrum's lists, and the kind of
/// address that it means. `combo()` leaves the kind open.
const WRAPPERS: [(&str, &str, Option<ScriptKind>); 7] = [
    ("tr(", ")", Some(ScriptKind::P2tr)),
    ("wpkh(", ")", Some(ScriptKind::P2wpkh)),
    ("sh(wpkh(", "))", Some(ScriptKind::P2sh)),
    ("combo(", ")", None),
    ("p2tr:", "", Some(ScriptKind::P2tr)),
    ("p2wpkh:", "", Some(ScriptKind::P2wpkh)),
    ("p2wpkh-p2sh:", "", Some(ScriptKind::P2sh)),
];
/// The JSON fields in which 64 hex digits are taken for a key. Under any other name they may be a hash.
const HEX_KEY_FIELDS: [&str; 6] = ["", "hex", "key", "privatekey", "privkey", "secret"];
const MAX_KEYS: usize = 20_000;
/// Longer entries are skipped, because long Base58 is slow to decode.
const MAX_ENTRY_BYTES: usize = 400;
const SEED_WORDS: std::ops::RangeInclusive<usize> = 11..=25;

pub fn read(text: &str, network: Network) -> Result<Vec<Source>> {
    ensure!(
        !text.contains("-----BEGIN"),
        "it is a PEM file, which is for --identity; --key takes a Bitcoin key"
    );
    // A descriptor's key may start with a bracket too.
    let json = (Json::starts(text) && !text.trim_start().starts_with("[") || Json::parse(text).is_ok())
        .then(|| Json::parse(text))
        .transpose()?
        .filter(|json| !json.texts().is_empty());
    let texts = json.as_ref().map_or_else(|| vec![("", text)], Json::texts);
    let passphrase = json.as_ref().and_then(|json| json.field(&["passphrase"])).map(Json::texts);
    let passphrase = passphrase.iter().flatten().next().map_or("", |(_, text)| text);

    let (mut sources, mut has_other_kinds) = (Vec::new(), false);
    for (field, text) in texts {
        // What follows "#" is a comment, or a descriptor's checksum.
        let lines: Vec<String> =
            text.lines().filter_map(|line| line.split('#').next()).map(cleaned).collect();
        let takes_hex = HEX_KEY_FIELDS.contains(&simplified(field).as_str());
        let before = sources.len();
        for entry in lines.iter().flat_map(|line| cells(line)).filter(|it| it.len() <= MAX_ENTRY_BYTES) {
            let unwrapped = WRAPPERS.iter().find_map(|&(open, close, kind)| {
                Some((entry.strip_prefix(open)?.strip_suffix(close)?, kind))
            });
            let (key, kind) = unwrapped.unwrap_or((entry, None));
            let is_key = |word: &str| is_encoded_key(word) || (takes_hex && is_hex_key(word));
            if !key.split(|c: char| !c.is_ascii_alphanumeric()).any(is_key) {
                continue;
            }
            if key.contains(['(', ')', ',', ':']) {
                has_other_kinds = true;
            } else {
                sources.extend(Source::parse(key, kind, network)?);
            }
            ensure!(sources.len() <= MAX_KEYS, "it has more than {MAX_KEYS} keys");
        }
        if sources.len() == before && ["", "mnemonic", "seed", "phrase"].contains(&simplified(field).as_str())
        {
            sources.extend(seed(&lines.join(" "), passphrase, network)?);
        }
    }
    ensure!(!sources.is_empty(), absence(text, has_other_kinds));
    Ok(sources)
}

fn is_hex_key(word: &str) -> bool {
    let digits = word.trim_start_matches("0x");
    digits.len() == 64 && digits.bytes().all(|byte| byte.is_ascii_hexdigit())
}

/// A line's words, or the cells of a table's row. A descriptor stays whole.
fn cells(line: &str) -> impl Iterator<Item = &str> {
    let mut depth = 0;
    let ends_cell = move |c: char| {
        depth += i32::from("(<".contains(c)) - i32::from(")>".contains(c));
        " \"=".contains(c) || (depth == 0 && ",;|".contains(c))
    };
    line.split(ends_cell)
}

/// The keys of a seed phrase, or none if `text` is not meant as one.
fn seed(text: &str, passphrase: &str, network: Network) -> Result<Vec<Source>> {
    // Wallets number the words, so all but letters is dropped.
    let text = text.to_lowercase();
    let words: Vec<&str> = text.split(|c: char| !c.is_alphabetic()).filter(|word| !word.is_empty()).collect();
    let known = words.iter().filter(|word| Language::English.find_word(word).is_some()).count();
    if !SEED_WORDS.contains(&words.len()) || known + 2 < words.len() {
        return Ok(Vec::new());
    }
    let phrase = Mnemonic::parse_in(Language::English, words.join(" ")).map_err(|error| match error {
        bip39::Error::UnknownWord(place) => anyhow!("word {} of its seed phrase is misspelt", place + 1),
        bip39::Error::BadWordCount(count) => {
            anyhow!("its seed phrase has {count} words, and not 12, 15, 18, 21 or 24")
        }
        _ => anyhow!(
            "its seed phrase fails BIP-39's checksum: a word is wrong or out of order, or the seed is \
             Electrum's own; from Electrum, export the private keys"
        ),
    })?;
    let Ok(root) = Xpriv::new_master(network, &phrase.to_seed(passphrase)) else {
        bail!("its seed gives no key")
    };
    Source::of_root(&root, network)
}

/// Why a file has no key to sign with.
fn absence(text: &str, has_other_kinds: bool) -> &'static str {
    let long_words = || text.split(|c: char| !c.is_ascii_alphanumeric()).filter(|word| word.len() > 30);
    let is_public = |word: &str| word.get(1..4) == Some("pub") || crate::address::looks_like_one(word);
    if text.trim().is_empty() {
        "it is empty"
    } else if has_other_kinds {
        "its keys are for legacy addresses or for scripts; REE takes only tr(KEY), wpkh(KEY) and sh(wpkh(KEY))"
    } else if long_words().any(|word| word.starts_with("6P") || word.starts_with("QklFMQ")) {
        "it is encrypted; export the key from its wallet without a password"
    } else if long_words().any(is_public) {
        "it has addresses or public keys only; export the private key, or use --address with --psbt"
    } else {
        "it is not a private key as WIF or as 64 hex digits, a descriptor with one, or an English seed phrase"
    }
}
