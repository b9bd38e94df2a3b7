//! Chooses where a wallet's UTXOs come from: the user's list, a block explorer, or the canisters alone.

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;

use anyhow::Result;
use bitcoin::{Address, OutPoint, Psbt};
use clap::Args;
use runeway_api::{Network, Txid, router};
use runeway_client::POSTAGE_SATS;

use super::funds::{Coin, Funds, Tier};
use super::hold::Hold;
use super::{from_file, from_server};
use crate::exit::bad_input;
use crate::explorer::{Explorer, Kind, default_esplora};
use crate::session::Session;

#[derive(Args)]
pub struct SourceArgs {
    /// Spend only these UTXOs: a list as Core, ord, Electrum, Sparrow, UniSat, Xverse or Esplora gives it.
    #[arg(long, env = "RUNEWAY_UTXOS", value_name = "FILE")]
    utxos: Option<PathBuf>,
    /// The Esplora server that lists the UTXOs. On a public network, by default mempool.space.
    #[arg(long, env = "RUNEWAY_ESPLORA", value_name = "URL", hide_env_values = true)]
    esplora: Option<String>,
    /// An ord server to ask instead, which knows where inscriptions are.
    #[arg(long, env = "RUNEWAY_ORD", value_name = "URL", hide_env_values = true)]
    ord: Option<String>,
}

pub struct Source<'a> {
    args: &'a SourceArgs,
    /// Made when it is first needed, since some commands need no UTXOs.
    explorer: RefCell<Option<Explorer>>,
}

impl<'a> Source<'a> {
    pub fn new(args: &'a SourceArgs) -> Self {
        Self { args, explorer: RefCell::new(None) }
    }

    fn connect(&self, session: &Session) -> Result<Option<Explorer>> {
        let (kind, url) = match (&self.args.ord, &self.args.esplora, default_esplora(session.client.network))
        {
            (Some(url), _, _) => (Kind::Ord, url.as_str()),
            (_, Some(url), _) => (Kind::Esplora, url.as_str()),
            (_, _, None) => return Ok(None),
            _ if session.is_on_this_machine() => {
                return Err(bad_input(
                    "no public server knows a network on this machine; give --esplora, --ord or --utxos",
                ));
            }
            (_, _, Some(url)) => (Kind::Esplora, url),
        };
        Explorer::new(kind, url).map(Some)
    }

    pub fn funds(
        &self,
        session: &mut Session,
        accounts: Vec<router::Account>,
        addresses: &[Address],
    ) -> Result<Funds> {
        let mut funds = Funds { accounts, coins: Vec::new(), is_listed: self.args.utxos.is_some() };
        if let Some(path) = &self.args.utxos {
            let used;
            (funds.coins, used) = from_file::read(session, path, addresses)?;
            if !used.is_empty() {
                let postage = if session.client.network == Network::Regtest { 0 } else { POSTAGE_SATS };
                add_change(session, &mut funds, postage, Some(&used))?;
            }
            return Ok(funds);
        }
        let explorer = &mut *self.explorer.borrow_mut();
        if explorer.is_none() {
            *explorer = self.connect(session)?;
        }
        let postage = explorer.as_ref().map_or(0, from_server::postage_sats);
        for (account, address) in addresses.iter().enumerate() {
            let coins = match explorer {
                Some(explorer) => from_server::read(session, explorer, account, address)?,
                None => {
                    let utxos = session.client.confirmed_utxos(&address.to_string())?;
                    utxos.into_iter().map(|utxo| Coin::new(account, utxo, Ok(Tier::Confirmed))).collect()
                }
            };
            funds.coins.extend(coins.into_iter().map(|coin| coin.unless_postage(postage)));
        }
        add_change(session, &mut funds, postage, None)?;
        if let Some(explorer) = explorer {
            from_server::screen_ahead(explorer, &mut funds)?;
        }
        Ok(funds)
    }

    /// Checks that none of the wallet's inputs to `psbt` may carry another asset, and returns whether
    /// they passed. An input that fails is held back from now on.
    pub fn screen(&self, funds: &mut Funds, psbt: &Psbt) -> Result<bool> {
        let Some(explorer) = &mut *self.explorer.borrow_mut() else { return Ok(true) };
        let inputs: Vec<String> =
            psbt.unsigned_tx.input.iter().map(|it| it.previous_output.to_string()).collect();
        let mut is_clean = true;
        for coin in funds.coins.iter_mut().filter(|coin| inputs.contains(&coin.utxo.outpoint())) {
            is_clean &= from_server::screen(explorer, coin)?;
        }
        if !is_clean {
            from_server::screen_ahead(explorer, funds)?;
        }
        Ok(is_clean)
    }

    /// Drops the cached lists of UTXOs, for when REE has said that a UTXO is spent.
    pub fn forget(&self) {
        self.explorer.borrow_mut().iter_mut().for_each(Explorer::forget_lists);
    }
}

/// Whether all that a pending transaction spends of the wallet is `listed`, or is change that descends
/// from it in the same way. `known` keeps the answers.
fn descends(
    session: &mut Session,
    txid: Txid,
    wallet: &[String],
    listed: &BTreeSet<OutPoint>,
    known: &mut BTreeMap<Txid, bool>,
) -> Result<bool> {
    if let Some(&answer) = known.get(&txid) {
        return Ok(answer);
    }
    known.insert(txid, false);
    let inputs = session.client.own_inputs([txid], wallet)?.remove(&txid).unwrap_or_default();
    let mut answer = !inputs.is_empty();
    for input in inputs.iter().filter(|input| !listed.contains(input)) {
        answer = answer && descends(session, input.txid.into(), wallet, listed, known)?;
    }
    known.insert(txid, answer);
    Ok(answer)
}

/// Adds to `funds` what REE's pending transactions pay the wallet. With `listed`, it adds only the change
/// of those UTXOs.
fn add_change(
    session: &mut Session,
    funds: &mut Funds,
    postage_sats: u64,
    listed: Option<&BTreeSet<OutPoint>>,
) -> Result<()> {
    let wallet: Vec<String> = funds.accounts.iter().map(|account| account.address.clone()).collect();
    let mut known = BTreeMap::new();
    for (account, address) in wallet.iter().enumerate() {
        let pending = session.client.pending_utxos(address)?;
        // An Orchestrator with this quirk still takes pending change with a UTXO proof, so a proof is
        // then sent.
        let is_usable = pending.is_empty()
            || session.client.limits()?.quirks.refuses_pending_change
            || !session.client.refuses_pending_change()?;
        let own_inputs = session.client.own_inputs(pending.iter().map(|utxo| utxo.txid), &wallet)?;
        for utxo in pending {
            if let Some(listed) = listed
                && !funds.coins.iter().any(|coin| coin.utxo.outpoint() == utxo.outpoint())
                && !descends(session, utxo.txid, &wallet, listed, &mut known)?
            {
                continue;
            }
            // A stranger can drop their payment, and with it whatever spends it.
            let is_change = !own_inputs[&utxo.txid].is_empty();
            let state = if is_usable && is_change { Ok(Tier::Pending) } else { Err(Hold::Unconfirmed) };
            let coin = Coin::new(account, utxo, state).unless_postage(postage_sats);
            let is_same =
                |old: &&mut Coin| (old.utxo.txid, old.utxo.vout) == (coin.utxo.txid, coin.utxo.vout);
            match funds.coins.iter_mut().find(is_same) {
                None => funds.coins.push(coin),
                Some(old) => match old.state {
                    // A mark in the user's own list is obeyed.
                    Err(Hold::Unconfirmed) if funds.is_listed => {}
                    Ok(Tier::Doubtful) | Err(Hold::Unknown | Hold::Unconfirmed | Hold::Unindexed) => {
                        *old = coin
                    }
                    _ => {}
                },
            }
        }
    }
    Ok(())
}
