//! Reads the wallet's UTXOs from an Esplora or an ord server, and holds back those that may carry any
//! asset but sats and runes. To *screen* a UTXO is to look for such assets in the transaction that made
//! it.

use anyhow::Result;
use bitcoin::Address;
use runeway_client::POSTAGE_SATS;

use super::funds::{Coin, Funds, Tier};
use super::hold::Hold;
use super::listing::{self, Listed};
use crate::exit::bad_input;
use crate::explorer::{Explorer, Kind, Payload};
use crate::session::Session;

/// ord knows where inscriptions are, but not Alkanes or Atomicals, which sit on outputs of up to this
/// many sats.
const TOKEN_POSTAGE_SATS: u64 = 1_000;
/// Each transaction costs a request, so only the largest UTXOs are looked at before they are needed.
const SCREENED_AHEAD: usize = 16;
const MAX_REQUESTS_AHEAD: usize = 24;

pub fn postage_sats(explorer: &Explorer) -> u64 {
    if explorer.kind == Kind::Ord { TOKEN_POSTAGE_SATS } else { POSTAGE_SATS }
}

pub fn read(
    session: &mut Session,
    explorer: &mut Explorer,
    account: usize,
    address: &Address,
) -> Result<Vec<Coin>> {
    let Some(text) = explorer.utxos(address)? else {
        let utxos = session.client.confirmed_utxos(&address.to_string())?;
        return Ok(utxos.into_iter().map(|utxo| Coin::new(account, utxo, Ok(Tier::Unscreened))).collect());
    };
    let listed = listing::read(&text).ok().filter(|listed| listed.iter().all(|entry| entry.sats.is_some()));
    let mut listed = listed.ok_or_else(|| explorer.misfit("list of UTXOs"))?;
    let used = session.client.used_outpoints(&address.to_string())?;
    listed.retain(|entry| entry.hold != Some(Hold::Spent) && !used.contains(&entry.outpoint.to_string()));
    match explorer.kind {
        Kind::Esplora => with_indexed_runes(session, account, &listed),
        Kind::Ord => listed.iter().map(|entry| from_ord(session, account, entry)).collect(),
    }
}

fn with_indexed_runes(session: &mut Session, account: usize, listed: &[Listed]) -> Result<Vec<Coin>> {
    // The indexer's height is read first. Up to that height, an answer without runes then proves that a
    // UTXO has none.
    let indexed = session.client.indexed_height()?;
    let utxos = session.client.with_runes(listed.iter().map(Listed::without_runes).collect())?;
    let state = |entry: &Listed| match entry.hold {
        Some(hold) => Err(hold),
        None if entry.height.is_none_or(|height| height > indexed) => Err(Hold::Unindexed),
        None => Ok(Tier::Unscreened),
    };
    Ok(listed.iter().zip(utxos).map(|(entry, utxo)| Coin::new(account, utxo, state(entry))).collect())
}

fn from_ord(session: &mut Session, account: usize, entry: &Listed) -> Result<Coin> {
    if entry.runes.is_none() || !entry.knows_inscriptions {
        return Err(bad_input(
            "the ord server needs --index-runes and --index-addresses, and must index inscriptions",
        ));
    }
    Ok(match entry.with_runes(&mut session.catalog) {
        Ok(utxo) => Coin::new(account, utxo, entry.hold.map_or(Ok(Tier::Unscreened), Err)),
        // ord names a rune that REE's indexer has not seen yet.
        Err(_) => Coin::new(account, entry.without_runes(), Err(entry.hold.unwrap_or(Hold::Unindexed))),
    })
}

/// Screens a UTXO, unless that is done already. Returns whether the UTXO may be spent.
pub fn screen(explorer: &mut Explorer, coin: &mut Coin) -> Result<bool> {
    if coin.state == Ok(Tier::Unscreened) {
        coin.state = match explorer.payload(coin.utxo.txid.into())? {
            Payload::OtherProtocol => Err(Hold::OtherAsset),
            // ord has already said which output has the inscription, so only with Esplora are all
            // outputs suspect.
            Payload::Inscription if explorer.kind == Kind::Esplora => Err(Hold::Inscribed),
            _ => Ok(Tier::Confirmed),
        };
    }
    Ok(coin.state.is_ok())
}

pub fn screen_ahead(explorer: &mut Explorer, funds: &mut Funds) -> Result<()> {
    let (mut clean, mut requests) = (0, 0);
    for place in funds.ranked(Tier::Unscreened, &[]) {
        let coin = &mut funds.coins[place];
        let is_free =
            coin.state != Ok(Tier::Unscreened) || explorer.known_payload(coin.utxo.txid.into()).is_some();
        if is_free || (clean < SCREENED_AHEAD && requests < MAX_REQUESTS_AHEAD) {
            requests += usize::from(!is_free);
            clean += usize::from(screen(explorer, coin)?);
        }
    }
    Ok(())
}
