//! The etched runes and their supply.

use bitcoin::Txid;
use minicbor::{Decode, Encode};
use ordinals::SpacedRune;
use runeway_api::CoinId;
use runeway_api::ledger::LedgerError;
use runeway_canister::Stored;
use runeway_tx::Coins;

use super::chain;
use super::outputs::Output;
use crate::storage::{Region, Table, TxKey, next_serial, table, tx_key};

/// The most kinds of rune that one transaction moves, and so the most on one output.
pub const MAX_RUNES: usize = 64;
/// The block in which runes began on mainnet, so that ids take as many bytes as real ones.
const DEFAULT_BLOCK: u64 = 840_000;
/// 28 letters, and spacers of three bytes between them.
const MAX_NAME_BYTES: usize = 28 + 27 * 3;

#[derive(Clone, Debug, Decode, Encode)]
pub struct Rune {
    #[cbor(n(0), with = "runeway_canister::cbor::coin")]
    pub id: CoinId,
    /// The name, with its spacers.
    #[n(1)]
    pub name: String,
    #[n(2)]
    pub divisibility: u8,
    #[n(3)]
    pub symbol: Option<String>,
    #[cbor(n(4), with = "runeway_canister::cbor::txid")]
    pub etching: Txid,
    /// How many runes were etched before this one.
    #[n(5)]
    pub number: u64,
    #[n(6)]
    pub timestamp: u64,
    /// How much the faucet has issued. As on Bitcoin, the whole supply fits in a `u128`.
    #[n(7)]
    pub issued: u128,
    /// How much was burned by confirmed transactions.
    #[n(8)]
    pub burned: u128,
}

thread_local! {
    static RUNES: Table<CoinId, Stored<Rune>> = table(Region::Runes);
    /// The key is the number that the letters spell, since spacers do not tell names apart.
    static BY_NAME: Table<u128, CoinId> = table(Region::RunesByName);
    static BY_ETCHING: Table<TxKey, CoinId> = table(Region::RunesByEtching);
}

pub fn parse_name(text: &str) -> Option<SpacedRune> {
    // The parser shifts a `u32` by the number of letters, which has to be checked first.
    let letters = || text.bytes().filter(u8::is_ascii_uppercase).count();
    (text.len() <= MAX_NAME_BYTES && letters() <= u32::BITS as usize).then(|| text.parse().ok())?
}

pub fn by_id(id: CoinId) -> Option<Rune> {
    RUNES.with_borrow(|runes| runes.get(&id)).map(|stored| stored.0)
}

pub fn by_name(name: SpacedRune) -> Option<Rune> {
    BY_NAME.with_borrow(|ids| ids.get(&name.rune.n())).and_then(by_id)
}

pub fn by_etching(txid: Txid) -> Option<Rune> {
    BY_ETCHING.with_borrow(|ids| ids.get(&tx_key(txid))).and_then(by_id)
}

/// The id after the last one in the default block.
pub fn next_free_id() -> Option<CoinId> {
    let block = CoinId::rune(DEFAULT_BLOCK, 0)..=CoinId::rune(DEFAULT_BLOCK, u32::MAX);
    let last = RUNES.with_borrow(|runes| runes.keys_range(block).next_back()).map_or(0, |id| id.tx);
    Some(CoinId::rune(DEFAULT_BLOCK, last.checked_add(1)?))
}

/// Creates a rune. The caller has checked that `id` and `name` are free.
pub fn etch(id: CoinId, name: SpacedRune, divisibility: u8, symbol: Option<String>, timestamp: u64) {
    let etching = chain::confirm_invented(next_serial());
    let number = RUNES.with_borrow(|runes| runes.len());
    BY_NAME.with_borrow_mut(|ids| ids.insert(name.rune.n(), id));
    BY_ETCHING.with_borrow_mut(|ids| ids.insert(tx_key(etching), id));
    let name = name.to_string();
    save(Rune { id, name, divisibility, symbol, etching, number, timestamp, issued: 0, burned: 0 });
}

/// Adds to the supply of all of `amounts`, or of none.
pub fn issue(amounts: &Coins) -> Result<(), LedgerError> {
    let mut updated = Vec::new();
    for amount in amounts.iter() {
        let id = amount.id;
        let rune = by_id(id).ok_or_else(|| LedgerError::NotFound(format!("{id} is not an etched rune")))?;
        let issued = rune.issued.checked_add(amount.value).ok_or_else(|| {
            LedgerError::InvalidRequest(format!("only {} more of {id} can exist", u128::MAX - rune.issued))
        })?;
        updated.push(Rune { issued, ..rune });
    }
    updated.into_iter().for_each(save);
    Ok(())
}

/// The runes of a transaction's inputs together.
pub fn carried_by(inputs: &[Output]) -> Result<Coins, String> {
    let runes = Coins::sum(inputs.iter().flat_map(|input| input.runes.iter()));
    let runes = runes.map_err(|overflow| overflow.to_string())?;
    if runes.iter().count() > MAX_RUNES {
        return Err(format!("the inputs carry more than {MAX_RUNES} kinds of rune"));
    }
    Ok(runes)
}

pub(super) fn burn(amounts: &Coins) {
    for (rune, amount) in with_runes(amounts) {
        save(Rune { burned: rune.burned + amount, ..rune });
    }
}

pub(super) fn unburn(amounts: &Coins) {
    for (rune, amount) in with_runes(amounts) {
        save(Rune { burned: rune.burned - amount, ..rune });
    }
}

/// Each amount beside its rune.
pub fn with_runes(amounts: &Coins) -> impl Iterator<Item = (Rune, u128)> {
    amounts.iter().filter_map(|amount| Some((by_id(amount.id)?, amount.value)))
}

fn save(rune: Rune) {
    RUNES.with_borrow_mut(|runes| runes.insert(rune.id, Stored(rune)));
}
