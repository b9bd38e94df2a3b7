//! What a wallet asks of REE's Orchestrator, apart from `invoke`.

use std::collections::{BTreeMap, BTreeSet};

use bitcoin::consensus::encode::deserialize_hex;
use bitcoin::{OutPoint, Transaction};
use runeway_api::ledger::OutpointWithValue;
use runeway_api::orchestrator::{ExecutionContextView, ReeLimits, Sent, Settings};
use runeway_api::{EmptyRequest, Txid, Utxo};
use runeway_tx::Coins;

use crate::{CallKind, Client, ClientError, Decoded, Transport};

/// A chain of unconfirmed transactions has at most 25, and a wallet seldom has several.
const MAX_PENDING_UTXOS: usize = 100;

/// The field of `get_tx_sent`'s answer that has the transaction itself.
#[derive(candid::CandidType, serde::Deserialize)]
struct SentBytes {
    sent_tx_hex: String,
}

impl<T: Transport> Client<T> {
    /// The Orchestrator's limits and quirks, as the router knows them.
    pub fn limits(&mut self) -> Result<ReeLimits, ClientError> {
        match self.query(self.canisters.router, "get_limits", EmptyRequest {}) {
            // The router is down, or of release 0.1.0. The exchanges can be used without it.
            Err(ClientError::Rejected { .. }) => Ok(ReeLimits::OWN),
            reply => reply,
        }
    }

    /// The least sats that the Orchestrator takes in an output now. `limits` may be an hour behind,
    /// while the router's `prepare` is not.
    pub fn min_output_sats(&mut self) -> Result<u64, ClientError> {
        match self.ask_orchestrator::<Option<Settings>>("get_settings", ()) {
            Ok(Some(settings)) => Ok(ReeLimits::from(settings).min_output_sats),
            Ok(None) | Err(ClientError::Rejected { .. }) => Ok(self.limits()?.min_output_sats),
            Err(error) => Err(error),
        }
    }

    /// Where a transaction stands, whichever exchanges it crossed. `None` if REE never broadcast it.
    pub fn sent(&mut self, txid: Txid) -> Result<Option<Sent>, ClientError> {
        self.ask_orchestrator("get_tx_sent", txid.to_string())
    }

    /// An address's outputs that REE's unconfirmed transactions spend, as "txid:vout".
    pub fn used_outpoints(&mut self, address: &str) -> Result<BTreeSet<String>, ClientError> {
        let used: Vec<(String, String)> = self.ask_orchestrator("get_used_outpoints", Some(address))?;
        Ok(used.into_iter().map(|(outpoint, _)| outpoint).collect())
    }

    /// Up to 100 unused outputs that REE's unconfirmed transactions pay an address, with all their runes.
    pub fn pending_utxos(&mut self, address: &str) -> Result<Vec<Utxo>, ClientError> {
        let listed: Vec<OutpointWithValue> =
            self.ask_orchestrator("get_zero_confirmed_utxos_of_address", address)?;
        let used = if listed.is_empty() { BTreeSet::new() } else { self.used_outpoints(address)? };
        let unused = listed.into_iter().filter(|output| !used.contains(&output.outpoint));
        let mut utxos = Vec::new();
        for OutpointWithValue { outpoint, value, maybe_rune, .. } in unused.take(MAX_PENDING_UTXOS) {
            let Ok(OutPoint { txid, vout }) = outpoint.parse() else { continue };
            let named = Coins::sum(maybe_rune)?;
            let utxo = Utxo { txid: txid.into(), vout, sats: value, coins: (&named).into() };
            utxos.push(if named.is_empty() { utxo } else { self.with_every_rune(utxo)? });
        }
        Ok(utxos)
    }

    /// The `pending_utxos` of a wallet with one address that are its own change, or none if the
    /// Orchestrator refuses pending change. A stranger's payment is left out, because the stranger can
    /// drop it, and with it whatever spends it.
    pub fn usable_change(&mut self, address: &str) -> Result<Vec<Utxo>, ClientError> {
        self.usable_change_in(address, &[address.to_owned()])
    }

    /// Like `usable_change`, for one of the addresses of `wallet`.
    pub fn usable_change_in(&mut self, address: &str, wallet: &[String]) -> Result<Vec<Utxo>, ClientError> {
        let mut pending = self.pending_utxos(address)?;
        if pending.is_empty() || self.refuses_pending_change()? {
            return Ok(Vec::new());
        }
        let inputs = self.own_inputs(pending.iter().map(|utxo| utxo.txid), wallet)?;
        pending.retain(|utxo| !inputs[&utxo.txid].is_empty());
        Ok(pending)
    }

    /// Whether the Orchestrator refuses pending change that comes without a proof.
    pub fn refuses_pending_change(&mut self) -> Result<bool, ClientError> {
        // The stand-in of release 0.1.0 refuses it too, and has no settings.
        Ok(self.limits()?.quirks.refuses_pending_change
            || self.ask_orchestrator::<Option<candid::Reserved>>("get_settings", ())?.is_none())
    }

    /// For each of REE's pending transactions `txids`, what it spends of the addresses of `wallet`.
    /// That is nothing for a stranger's transaction, and for one that REE does not show.
    pub fn own_inputs(
        &mut self,
        txids: impl IntoIterator<Item = Txid>,
        wallet: &[String],
    ) -> Result<BTreeMap<Txid, Vec<OutPoint>>, ClientError> {
        let mut own: BTreeMap<_, _> = txids.into_iter().map(|txid| (txid, Vec::new())).collect();
        let mut used = BTreeSet::new();
        for address in wallet.iter().filter(|_| !own.is_empty()) {
            used.extend(self.used_outpoints(address)?);
        }
        // REE does not document what it lists beside a used outpoint, so the transactions are read.
        for (txid, inputs) in own.iter_mut().filter(|_| !used.is_empty()) {
            let sent: Option<SentBytes> = self.ask_orchestrator("get_tx_sent", txid.to_string())?;
            let tx = sent.and_then(|sent| deserialize_hex::<Transaction>(&sent.sent_tx_hex).ok());
            let spent = tx.into_iter().flat_map(|tx| tx.input).map(|input| input.previous_output);
            inputs.extend(spent.filter(|outpoint| used.contains(&outpoint.to_string())));
        }
        Ok(own)
    }

    /// Completes a pending output's runes, since the Orchestrator's list names only one of them.
    fn with_every_rune(&mut self, utxo: Utxo) -> Result<Utxo, ClientError> {
        let view: Option<ExecutionContextView> =
            self.ask_orchestrator("get_tx_execution_context_view", utxo.txid.to_string())?;
        let mut outputs = view.into_iter().flat_map(|view| view.coins_in_outputs.coins_in_outputs);
        let Some(output) = outputs.find(|output| output.utxo.vout == utxo.vout) else { return Ok(utxo) };
        Ok(Utxo { coins: (&Coins::sum(output.utxo.coins.iter().copied())?.runes()).into(), ..utxo })
    }

    /// A devnet that release 0.1.0 saved lacks most of these methods, and then knows of nothing.
    fn ask_orchestrator<R: Decoded + Default>(
        &mut self,
        method: &str,
        arg: impl candid::CandidType,
    ) -> Result<R, ClientError> {
        match self.call(CallKind::Query, self.canisters.orchestrator, method, (arg,)) {
            Err(error) if error.is_missing_method() => Ok(R::default()),
            reply => reply,
        }
    }
}
