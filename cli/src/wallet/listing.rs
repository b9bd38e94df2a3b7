//! Reads a list of UTXOs as wallets export it and servers send it: JSON in any wrapping, or a table.

mod entry;
mod table;

use std::collections::BTreeMap;

use anyhow::{Result, anyhow, bail, ensure};

pub use self::entry::{Listed, RuneAmount};
use crate::json::Json;

pub const MAX_LISTED: usize = 100_000;
/// The fields in which Core, UniSat, Xverse and others put the list in their replies.
const WRAPPERS: [&str; 9] =
    ["result", "data", "utxo", "utxos", "unspents", "results", "list", "outputs", "items"];
const FORM: &str = r#"[{"txid": T, "vout": N, "sats": N, "runes": [{"id": ID, "amount": "N"}]}]"#;

pub fn read(text: &str) -> Result<Vec<Listed>> {
    ensure!(!text.trim().is_empty(), "it is empty");
    let json = if Json::starts(text) { Json::parse(text)? } else { table::read(text)? };
    let mut entries = Vec::new();
    collect(&json, &mut entries)?;
    ensure!(entries.len() <= MAX_LISTED, "it lists more than {MAX_LISTED} UTXOs");
    let (mut listed, mut places) = (Vec::<Listed>::new(), BTreeMap::new());
    for (index, entry) in entries.into_iter().enumerate() {
        let refuse = |cause| anyhow!("UTXO {}: {cause}", index + 1);
        let utxo = Listed::read(entry).map_err(refuse)?;
        // A UTXO may be listed twice, since pages overlap and lists get joined. A warning in either
        // copy counts.
        match places.get(&utxo.outpoint) {
            Some(&place) => Listed::merge(&mut listed[place], utxo).map_err(refuse)?,
            None => {
                places.insert(utxo.outpoint, listed.len());
                listed.push(utxo);
            }
        }
    }
    Ok(listed)
}

/// Gathers the entries from any wrapping. The parser's limit on nesting bounds the recursion.
fn collect<'a>(json: &'a Json, entries: &mut Vec<&'a Json>) -> Result<()> {
    match json {
        Json::List(items) => items.iter().try_for_each(|item| collect(item, entries)),
        _ if entry::names_an_outpoint(json) => {
            entries.push(json);
            Ok(())
        }
        _ => match json.field(&WRAPPERS) {
            Some(inner) => collect(inner, entries),
            None if json.field(&["error", "msg"]).is_some() => {
                bail!("it is a server's error, and no list of UTXOs")
            }
            None => bail!(
                "entry {} names no UTXO; export the wallet's list of UTXOs, or write {FORM}",
                entries.len() + 1
            ),
        },
    }
}

#[cfg(test)]
mod tests;
