//! Asks a block explorer, Esplora or ord, which UTXOs an address has, and whether the transactions that
//! made them carry other assets.

mod http;
mod payload;
mod verdicts;

use std::collections::BTreeMap;
use std::rc::Rc;
use std::time::{Duration, Instant};

use anyhow::{Result, anyhow};
use bitcoin::consensus::encode::deserialize_hex;
use bitcoin::{Address, ScriptBuf, Transaction, Txid, Witness};
use runeway_api::Network;

use self::http::{Answer, Server};
pub use self::payload::Payload;
use self::verdicts::Verdicts;
use crate::exit::bad_input;
use crate::json::Json;

/// A list is asked for again after a block, or after this long: another wallet may have spent from it.
const LIST_LIFETIME: Duration = Duration::from_secs(120);
/// The chain's height is cached for this long, because a keeper asks for its UTXOs many times in a round.
const TIP_LIFETIME: Duration = Duration::from_secs(2);

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Esplora,
    Ord,
}

pub struct Explorer {
    pub kind: Kind,
    server: Server,
    verdicts: Verdicts,
    tip: Option<(Instant, String)>,
    lists: BTreeMap<String, (Instant, Option<Rc<str>>)>,
}

pub fn default_esplora(network: Network) -> Option<&'static str> {
    match network {
        Network::Mainnet => Some("https://mempool.space/api"),
        Network::Testnet4 => Some("https://mempool.space/testnet4/api"),
        Network::Regtest => None,
    }
}

impl Explorer {
    pub fn new(kind: Kind, url: &str) -> Result<Self> {
        Ok(Self {
            kind,
            server: Server::new(url)?,
            verdicts: Verdicts::of(url),
            tip: None,
            lists: BTreeMap::new(),
        })
    }

    /// An error for an answer that is not what this kind of server sends.
    pub fn misfit(&self, what: &str) -> anyhow::Error {
        let kind = match self.kind {
            Kind::Esplora => "an Esplora server; its URL often ends in /api",
            Kind::Ord => "an ord server with its JSON API on",
        };
        bad_input(format!("{} sent no {what}, so it may not be {kind}", self.server.name()))
    }

    /// The list as the server wrote it, or `None` if the address has more UTXOs than the server lists.
    pub fn utxos(&mut self, address: &Address) -> Result<Option<Rc<str>>> {
        self.follow_tip()?;
        let key = address.to_string();
        if let Some((_, list)) = self.lists.get(&key).filter(|(asked, _)| asked.elapsed() < LIST_LIFETIME) {
            return Ok(list.clone());
        }
        let path = match self.kind {
            Kind::Esplora => format!("address/{address}/utxo"),
            Kind::Ord => format!("outputs/{address}"),
        };
        let list = match self.server.get(&path)? {
            Answer::Found(list) => Some(list.into()),
            Answer::Refused(cause) if cause.to_lowercase().contains("too many") => None,
            Answer::Refused(cause) => {
                let cause = runeway_tx::quoted(&cause);
                return Err(bad_input(format!("{} does not list {address}: {cause}", self.server.name())));
            }
        };
        self.lists.insert(key, (Instant::now(), list.clone()));
        Ok(list)
    }

    /// Drops the cached lists, so that the next one comes from the server.
    pub fn forget_lists(&mut self) {
        self.lists.clear();
    }

    fn follow_tip(&mut self) -> Result<()> {
        if self.tip.as_ref().is_some_and(|(asked, _)| asked.elapsed() < TIP_LIFETIME) {
            return Ok(());
        }
        let path = if self.kind == Kind::Ord { "blockheight" } else { "blocks/tip/height" };
        let tip = match self.server.get(path)? {
            Answer::Found(tip) if tip.trim().parse::<u32>().is_ok() => tip,
            _ => return Err(self.misfit("block height")),
        };
        if self.tip.as_ref().is_none_or(|(_, old)| *old != tip) {
            self.forget_lists();
        }
        self.tip = Some((Instant::now(), tip));
        Ok(())
    }

    /// What a transaction carries, if that is known without asking the server.
    pub fn known_payload(&self, txid: Txid) -> Option<Payload> {
        self.verdicts.get(txid)
    }

    pub fn payload(&mut self, txid: Txid) -> Result<Payload> {
        if let Some(payload) = self.known_payload(txid) {
            return Ok(payload);
        }
        let path = if self.kind == Kind::Ord { format!("r/tx/{txid}") } else { format!("tx/{txid}") };
        let Answer::Found(text) = self.server.get(&path)? else {
            return Err(anyhow!(
                "{} lists a UTXO of {txid}, but not that transaction; try again",
                self.server.name()
            ));
        };
        let read = if self.kind == Kind::Ord { from_ord } else { from_esplora };
        let payload =
            Json::parse(&text).ok().as_ref().and_then(read).ok_or_else(|| self.misfit("transaction"))?;
        self.verdicts.note(txid, payload);
        Ok(payload)
    }
}

fn from_ord(hex: &Json) -> Option<Payload> {
    let tx: Transaction = deserialize_hex(hex.scalar()?).ok()?;
    let witnesses: Vec<_> = tx.input.into_iter().map(|input| input.witness).collect();
    Some(Payload::of(&witnesses, &Vec::from_iter(tx.output.into_iter().map(|output| output.script_pubkey))))
}

fn from_esplora(tx: &Json) -> Option<Payload> {
    let witness = |input: &Json| {
        let items = input.field(&["witness"]).map(Json::items).unwrap_or_default();
        let items: Option<Vec<_>> = items.iter().map(|item| const_hex::decode(item.scalar()?).ok()).collect();
        Some(Witness::from_slice(&items?))
    };
    let script = |output: &Json| ScriptBuf::from_hex(output.scalar_of(&["scriptpubkey"])?).ok();
    let witnesses: Option<Vec<_>> = tx.field(&["vin"])?.items().iter().map(witness).collect();
    let scripts: Option<Vec<_>> = tx.field(&["vout"])?.items().iter().map(script).collect();
    Some(Payload::of(&witnesses?, &scripts?))
}
