//! Finds an address's confirmed UTXOs on any network, through the Bitcoin canister and REE's runes indexer.

use bitcoin::hashes::Hash;
use runeway_api::bitcoin_canister::{GetUtxosRequest, GetUtxosResponse, UtxosFilter};
use runeway_api::indexer::{IndexerError, RuneBalance};
use runeway_api::{CoinBalance, Network, Utxo};
use runeway_tx::Coins;

use crate::{CallKind, Client, ClientError, Transport};

/// The most sats that wallets put in an output with an inscription, by default.
pub const POSTAGE_SATS: u64 = 10_000;
/// A page of the Bitcoin canister has 1,000 UTXOs, newest first.
const MAX_PAGES: usize = 20;
/// The indexer's limit.
const OUTPOINTS_IN_A_CALL: usize = 256;

impl<T: Transport> Client<T> {
    /// The confirmed UTXOs that are safe to offer. Neither canister knows of inscriptions, so on a
    /// public network this leaves out those with no runes and up to `POSTAGE_SATS`. A wallet that
    /// may hold an inscription on a larger one has to list its UTXOs itself.
    pub fn spendable(&mut self, address: &str) -> Result<Vec<Utxo>, ClientError> {
        let (mut utxos, is_public) = (self.confirmed_utxos(address)?, self.network != Network::Regtest);
        utxos.retain(|utxo| !is_public || utxo.sats > POSTAGE_SATS || utxo.coins.iter().next().is_some());
        Ok(utxos)
    }

    /// Up to 20,000 confirmed UTXOs, with their runes, and without those that REE's unconfirmed transactions spend.
    /// A UTXO that is newer than the indexer's last block is left out, since its runes are not known.
    pub fn confirmed_utxos(&mut self, address: &str) -> Result<Vec<Utxo>, ClientError> {
        let listed = match self.unspent_on_bitcoin(address) {
            // A devnet that release 0.1.0 saved has only its own list.
            Err(error) if error.is_missing_method() && self.network == Network::Regtest => {
                let confirmed = self.utxos(address)?.into_iter().filter(|entry| entry.height.is_some());
                return Ok(confirmed.map(|entry| entry.utxo).collect());
            }
            listed => listed?,
        };
        let (used, indexed) = (self.used_outpoints(address)?, self.indexed_height()?);
        let known = listed
            .into_iter()
            .filter(|(utxo, height)| *height <= indexed && !used.contains(&utxo.outpoint()));
        self.with_runes(known.map(|(utxo, _)| utxo).collect())
    }

    /// The height of the last block that the runes indexer has read.
    pub fn indexed_height(&mut self) -> Result<u32, ClientError> {
        self.call(CallKind::Query, self.indexer(), "get_latest_block", ())
    }

    /// Replaces the coins of confirmed UTXOs by what the indexer says that they carry.
    pub fn with_runes(&mut self, mut utxos: Vec<Utxo>) -> Result<Vec<Utxo>, ClientError> {
        let unusable =
            || ClientError::Refused("the runes indexer gave an answer that makes no sense".to_owned());
        for batch in utxos.chunks_mut(OUTPOINTS_IN_A_CALL) {
            let outpoints: Vec<_> = batch.iter().map(Utxo::outpoint).collect();
            let found: Result<Vec<Option<Vec<RuneBalance>>>, IndexerError> =
                self.call(CallKind::Query, self.indexer(), "get_rune_balances_for_outputs", (outpoints,))?;
            let found = found.ok().filter(|found| found.len() == batch.len()).ok_or_else(unusable)?;
            for (utxo, runes) in batch.iter_mut().zip(found) {
                let coin = |rune: RuneBalance| {
                    Some(CoinBalance { id: rune.rune_id.parse().ok()?, value: rune.amount })
                };
                let coins: Option<Vec<_>> = runes.into_iter().flatten().map(coin).collect();
                utxo.coins = (&Coins::sum(coins.ok_or_else(unusable)?)?).into();
            }
        }
        Ok(utxos)
    }

    fn indexer(&self) -> candid::Principal {
        self.network.indexer().unwrap_or(self.canisters.orchestrator)
    }

    /// An address's UTXOs with their heights. The Bitcoin canister knows nothing of their runes.
    fn unspent_on_bitcoin(&mut self, address: &str) -> Result<Vec<(Utxo, u32)>, ClientError> {
        let canister = self.network.bitcoin_canister().unwrap_or(self.canisters.orchestrator);
        let mut request =
            GetUtxosRequest { network: self.network.into(), address: address.to_owned(), filter: None };
        let mut utxos = Vec::new();
        for _ in 0..MAX_PAGES {
            let page: GetUtxosResponse =
                self.call(CallKind::Query, canister, "bitcoin_get_utxos_query", (&request,))?;
            utxos.extend(page.utxos.into_iter().filter_map(|listed| {
                let txid = bitcoin::Txid::from_slice(&listed.outpoint.txid).ok()?.into();
                Some((
                    Utxo { txid, vout: listed.outpoint.vout, sats: listed.value, coins: Default::default() },
                    listed.height,
                ))
            }));
            request.filter = page.next_page.map(UtxosFilter::Page);
            if request.filter.is_none() {
                break;
            }
        }
        Ok(utxos)
    }
}
