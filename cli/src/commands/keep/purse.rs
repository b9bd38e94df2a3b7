//! The keeper's wallet. Every transaction is written to the journal before it is signed.

use anyhow::{Context, Result};
use runeway_api::exchange::{PendingTxsRequest, TxInfo, TxStatus, TxsRequest};
use runeway_api::router::Prepared;
use runeway_api::{LENDING_ID, MAX_PAGE, Page, Txid};
use runeway_client::{Signer, Unsigned};

use super::journal::{Cost, Entry, Journal};
use super::round::NotYet;
use crate::output::progress;
use crate::session::{Canister, Session};
use crate::transaction::{Signing, standing};
use crate::wallet::{Funds, Tier};

pub struct Purse<'a> {
    pub signing: Signing<'a>,
    pub signer: Signer,
    pub journal: Journal,
}

impl<'a> Purse<'a> {
    pub fn new(signing: Signing<'a>, journal: Journal) -> Result<Self> {
        let signer = signing.wallet.signer.clone().context("there is no key to sign with")?;
        Ok(Self { signing, signer, journal })
    }

    pub fn owner(&self) -> String {
        self.signer.owner()
    }

    /// The UTXOs that the keeper can spend. Fails with `NotYet` if there is none.
    pub fn funds(&self, session: &mut Session) -> Result<Funds> {
        let mut funds = self.unspent(session)?;
        funds.coins.retain(|coin| !self.journal.trades().iter().any(|trade| trade.reserves(&coin.utxo)));
        match funds.coins.is_empty() {
            true => Err(NotYet("the keeper's wallet has no confirmed UTXO".to_owned()).into()),
            false => Ok(funds),
        }
    }

    /// Whether the wallet has no UTXO, and no change on its way.
    pub fn has_run_out(&self, session: &mut Session) -> Result<bool> {
        Ok(self.unspent(session)?.coins.is_empty()
            && self.journal.trades().is_empty()
            && self.pending(session)?.is_empty())
    }

    /// The keeper's first hundred pending transactions in lending.
    pub fn pending(&self, session: &mut Session) -> Result<Vec<TxInfo>> {
        let request = PendingTxsRequest { address: self.owner(), ..Default::default() };
        Ok(session.query::<Page<TxInfo, Txid>>(Canister::Lending, "get_pending_txs", request)?.items)
    }

    /// The wallet's confirmed UTXOs. Pending change is left out, because spending it would let one
    /// rollback undo the keeper's work in every market. So are UTXOs that the journal shows as spent,
    /// which a file of UTXOs may still list.
    pub fn unspent(&self, session: &mut Session) -> Result<Funds> {
        let mut funds = self.signing.wallet.funds(session)?;
        funds.coins.retain(|coin| matches!(coin.state, Ok(Tier::Confirmed | Tier::Doubtful)));
        let utxos: Vec<_> = funds.coins.iter().map(|coin| coin.utxo.clone()).collect();
        for entries in self.journal.spenders(&utxos).chunks(MAX_PAGE as usize) {
            let request = TxsRequest { txids: entries.iter().map(|entry| entry.txid).collect() };
            let mut booked: Vec<TxInfo> = session.query(Canister::Lending, "get_tx_statuses", request)?;
            booked.retain(|tx| !matches!(tx.status, TxStatus::RolledBack { mined_at: None, .. }));
            for entry in entries {
                let is_live = match entry.is_trade {
                    true => standing::at_orchestrator(session, entry.txid)?
                        .as_ref()
                        .is_some_and(standing::is_live),
                    false => booked.iter().any(|tx| tx.txid == entry.txid),
                };
                funds.coins.retain(|coin| !is_live || !entry.inputs.contains(&coin.utxo.outpoint()));
            }
        }
        Ok(funds)
    }

    /// Records, signs and sends a transaction that the caller has checked. `cost` is what the
    /// transaction takes from the wallet, if anything.
    pub fn send(
        &mut self,
        session: &mut Session,
        prepared: Prepared,
        preview: &str,
        cost: Option<Cost>,
    ) -> Result<Txid> {
        let is_trade = prepared.intention_set.intentions.iter().all(|it| it.exchange_id != LENDING_ID);
        let (txid, unsigned) = (prepared.txid, Unsigned::try_from(prepared)?);
        let inputs = unsigned.psbt.unsigned_tx.input.iter().map(|input| input.previous_output.to_string());
        let signed_at = std::time::UNIX_EPOCH.elapsed()?.as_secs();
        self.journal.admit(Entry { txid, signed_at, inputs: inputs.collect(), cost, is_trade })?;
        progress(preview);
        self.signing.args.sending.send(session, unsigned.sign(&self.signer)?, txid)?;
        Ok(txid)
    }
}
