//! Reads the wallet's UTXOs from the file of `--utxos`. The list says which UTXOs may be spent. The
//! chain says what they hold, since most wallets know nothing of runes and any list may be out of date.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use anyhow::{Result, anyhow, ensure};
use bitcoin::{Address, OutPoint};
use runeway_api::{CoinId, Network, Utxo};
use runeway_client::{ClientError, POSTAGE_SATS};

use super::funds::{Coin, Tier};
use super::hold::Hold;
use super::listing::{self, Listed};
use crate::catalog::Catalog;
use crate::input::{read_text, unusable};
use crate::output::progress;
use crate::session::Session;

/// What the canisters say of the wallet's addresses, by outpoint.
#[derive(Default)]
struct Chain {
    confirmed: BTreeMap<String, (usize, Utxo)>,
    used: BTreeSet<String>,
    /// Why the chain's UTXOs could not be read, if they could not.
    failure: Option<ClientError>,
}

/// Returns the listed UTXOs, and those of them that REE has used and whose pending change may be spent.
pub fn read(
    session: &mut Session,
    path: &Path,
    addresses: &[Address],
) -> Result<(Vec<Coin>, BTreeSet<OutPoint>)> {
    let listed = listing::read(&read_text(path)?).map_err(|cause| unusable(path, cause))?;
    let mut chain = Chain::read(session, addresses)?;
    let is_public = session.client.network != Network::Regtest;
    let (mut coins, mut corrected) = (Vec::new(), 0);
    for (index, entry) in listed.iter().enumerate() {
        let coin = judge(&mut session.catalog, entry, &chain, addresses)
            .map_err(|cause| unusable(path, format!("UTXO {}: {cause}", index + 1)))?;
        corrected += usize::from(coin.state == Ok(Tier::Confirmed) && contradicts(entry, &coin.utxo));
        // A program that lists runes has looked at what a UTXO carries. Core, Electrum and Sparrow have not.
        let is_blind = is_public && entry.runes.is_none() && !entry.knows_inscriptions;
        coins.push(if is_blind { coin.unless_postage(POSTAGE_SATS) } else { coin });
    }
    if let Some(failure) =
        chain.failure.take().filter(|_| coins.iter().any(|it| it.state == Err(Hold::Unknown)))
    {
        return Err(
            anyhow!(failure).context("the list leaves out runes, and the chain cannot be asked for them")
        );
    }
    if !coins.is_empty() && coins.iter().all(|coin| coin.state == Err(Hold::OtherAddress)) {
        let cause = format!(
            "none of its UTXOs is of the wallet's address, {}; --address chooses another",
            addresses[0]
        );
        return Err(unusable(path, cause));
    }
    if corrected > 0 {
        progress(format!(
            "The chain shows other amounts than the list for {corrected} of its UTXOs; the chain's count."
        ));
    }
    // The change of a UTXO that was held back may carry the same asset, and so is not spent either.
    let used = listed.iter().filter(|it| chain.used.contains(&it.outpoint.to_string()));
    let is_harmless = |entry: &&Listed| matches!(entry.hold, None | Some(Hold::Spent | Hold::Unconfirmed));
    Ok((coins, used.filter(is_harmless).map(|it| it.outpoint).collect()))
}

impl Chain {
    fn read(session: &mut Session, addresses: &[Address]) -> Result<Self> {
        let mut chain = Self::default();
        for (account, address) in addresses.iter().map(Address::to_string).enumerate() {
            match session.client.confirmed_utxos(&address) {
                Err(failure @ ClientError::Rejected { .. }) => chain.failure = Some(failure),
                utxos => {
                    chain.confirmed.extend(utxos?.into_iter().map(|utxo| (utxo.outpoint(), (account, utxo))))
                }
            }
            match session.client.used_outpoints(&address) {
                // Nothing can be sent while the Orchestrator refuses calls, but a balance can still be shown.
                Err(ClientError::Rejected { .. }) => {}
                used => chain.used.extend(used?),
            }
        }
        Ok(chain)
    }
}

fn judge(catalog: &mut Catalog, entry: &Listed, chain: &Chain, addresses: &[Address]) -> Result<Coin> {
    let outpoint = entry.outpoint.to_string();
    let held = |hold| Ok(Coin::new(0, entry.without_runes(), Err(hold)));
    if chain.used.contains(&outpoint) {
        return held(Hold::Spent);
    }
    // The indexer's silence does not prove that a UTXO has no runes.
    let lists_runes = entry.runes.as_ref().is_some_and(|runes| !runes.is_empty());
    let found = chain.confirmed.get(&outpoint);
    if let Some((account, utxo)) =
        found.filter(|(_, utxo)| !lists_runes || utxo.coins.iter().next().is_some())
    {
        return Ok(Coin::new(*account, utxo.clone(), entry.hold.map_or(Ok(Tier::Confirmed), Err)));
    }
    let is_its = |address: &Address| {
        entry.address.as_ref().is_none_or(|listed| listed.eq_ignore_ascii_case(&address.to_string()))
            && entry.script.as_ref().is_none_or(|script| *script == address.script_pubkey())
    };
    let owners: Vec<usize> = (0..addresses.len()).filter(|&account| is_its(&addresses[account])).collect();
    let Some(account) = found.map(|(account, _)| *account).or(owners.first().copied()) else {
        return held(Hold::OtherAddress);
    };
    if entry.sats.is_none() || entry.runes.is_none() {
        return held(entry.hold.unwrap_or(Hold::Unknown));
    }
    ensure!(found.is_some() || owners.len() == 1, "the wallet has two addresses, so it needs an \"address\"");
    Ok(Coin::new(account, entry.with_runes(catalog)?, entry.hold.map_or(Ok(Tier::Doubtful), Err)))
}

/// Whether the list and the chain disagree on what a UTXO holds. The amount of a rune that is listed by
/// name is not compared, since that would cost a lookup.
fn contradicts(entry: &Listed, utxo: &Utxo) -> bool {
    let differs = |(name, amount): &(String, listing::RuneAmount)| {
        name.parse::<CoinId>().is_ok_and(|id| *amount != listing::RuneAmount::Raw(utxo.coins.value_of(&id)))
    };
    entry.sats.is_some_and(|sats| sats != utxo.sats)
        || entry
            .runes
            .as_ref()
            .is_some_and(|runes| runes.len() != utxo.coins.iter().count() || runes.iter().any(differs))
}
