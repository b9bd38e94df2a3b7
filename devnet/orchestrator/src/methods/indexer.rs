//! The runes indexer's queries. They see blocks and not the mempool.

use runeway_api::indexer::{Etching, IndexerError, RuneBalance, RuneEntry};

use crate::ledger::runes::{self, Rune};
use crate::ledger::{chain, outputs};

const MAX_OUTPOINTS: usize = 256;

pub fn get_latest_block() -> (u32, String) {
    let tip = chain::tip();
    (tip.height, tip.hash.to_string())
}

pub fn get_rune_by_id(id: String) -> Option<RuneEntry> {
    runes::by_id(id.parse().ok()?).map(entry)
}

pub fn get_rune(name: String) -> Option<RuneEntry> {
    runes::by_name(runes::parse_name(&name)?).map(entry)
}

pub fn get_etching(txid: String) -> Option<Etching> {
    let rune = runes::by_etching(txid.parse().ok()?)?;
    Some(Etching { rune_id: rune.id.to_string(), confirmations: chain::confirmations(rune.etching) })
}

pub fn get_rune_balances_for_outputs(
    outpoints: Vec<String>,
) -> Result<Vec<Option<Vec<RuneBalance>>>, IndexerError> {
    if outpoints.len() > MAX_OUTPOINTS {
        return Err(IndexerError::MaxOutpointsExceeded);
    }
    Ok(outpoints.iter().map(|outpoint| balances(outpoint)).collect())
}

fn balances(outpoint: &str) -> Option<Vec<RuneBalance>> {
    let outpoint = outpoint.parse().ok()?;
    let output = outputs::get(outpoint)?;
    let confirmations = chain::confirmations(outpoint.txid);
    let is_spent_in_block = outputs::spender(outpoint).and_then(chain::height_of).is_some();
    if confirmations == 0 || is_spent_in_block || output.runes.is_empty() {
        return None;
    }
    let balance = |(rune, amount): (Rune, u128)| RuneBalance {
        rune_id: rune.id.to_string(),
        amount,
        divisibility: rune.divisibility,
        symbol: rune.symbol,
        confirmations,
    };
    Some(runes::with_runes(&output.runes).map(balance).collect())
}

fn entry(rune: Rune) -> RuneEntry {
    RuneEntry {
        rune_id: rune.id.to_string(),
        spaced_rune: rune.name,
        symbol: rune.symbol,
        divisibility: rune.divisibility,
        etching: rune.etching.to_string(),
        block: rune.id.block,
        number: rune.number,
        timestamp: rune.timestamp,
        confirmations: chain::confirmations(rune.etching),
        premine: rune.issued,
        mints: 0,
        burned: rune.burned,
        turbo: false,
        terms: None,
    }
}
