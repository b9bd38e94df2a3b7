//! Looks up the names and decimals of coins in the runes indexer.

use candid::CandidType;
use ree_types::CoinId;
use runeway_api::exchange::{ChainError, CoinLabel};
use runeway_canister::ask;
use serde::Deserialize;

use crate::store;

const SPACER: char = '•';
const MAX_LETTERS: usize = 28;
const MAX_DECIMALS: u8 = 38;

/// The fields of the indexer's entry that matter here.
#[derive(CandidType, Deserialize)]
struct Entry {
    spaced_rune: String,
    symbol: Option<String>,
    divisibility: u8,
}

/// A coin's name, symbol and decimals. This calls the indexer, unless the coin is BTC.
pub async fn coin_label(id: CoinId) -> Result<CoinLabel, ChainError> {
    if id == CoinId::btc() {
        return Ok(CoinLabel { name: "BTC".to_owned(), symbol: Some("₿".to_owned()), decimals: 8 });
    }
    let entry: Option<Entry> = ask(store::config().indexer, "get_rune_by_id", (id.to_string(),))
        .await
        .map_err(ChainError::IndexerUnavailable)?;
    let Entry { spaced_rune: name, symbol, divisibility: decimals } =
        entry.ok_or(ChainError::UnknownRune(id))?;
    let is_word = |word: &str| !word.is_empty() && word.bytes().all(|letter| letter.is_ascii_uppercase());
    if !name.split(SPACER).all(is_word) || unspaced(&name).len() > MAX_LETTERS || decimals > MAX_DECIMALS {
        return Err(ChainError::IndexerUnavailable(format!("its entry for {id} is not a rune's")));
    }
    let symbol = symbol.filter(|symbol| symbol.chars().count() == 1 && !symbol.contains(char::is_control));
    Ok(CoinLabel { name, symbol, decimals })
}

/// A pool's name, without its spacers if it is too long with them.
pub fn fitted_name(name: String) -> String {
    if name.len() <= crate::create::MAX_NAME_BYTES { name } else { unspaced(&name) }
}

fn unspaced(name: &str) -> String {
    name.replace(SPACER, "")
}
