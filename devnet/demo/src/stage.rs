//! The demo's network and wallets, and the account that it gives of each transaction.

use std::fmt::Display;
use std::io::Write;

use anyhow::Result;
use bitcoin::Transaction;
use bitcoin::consensus::encode::deserialize_hex;
use ree_types::IntentionSet;
use runeway_api::exchange::Offer;
use runeway_api::orchestrator::InvokeArgs;
use runeway_api::{CoinBalance, CoinId, Txid};
use runeway_client_core::{Client, Key, ScriptKind, Signer, Transport};
use runeway_tx::{Coins, DUST_SATS};
use serde::Serialize;

use runeway_format::{decimal, grouped, shortened};

pub const BTC: CoinId = CoinId::btc();

#[derive(Default, Serialize)]
pub struct Report {
    steps: Vec<Step>,
}

#[derive(Serialize)]
struct Step {
    name: &'static str,
    txid: Txid,
    tx_hex: String,
    prevouts: Vec<Prevout>,
    intention_set: IntentionSet,
}

#[derive(Serialize)]
struct Prevout {
    sats: u64,
    script_hex: String,
}

pub struct Stage {
    pub client: Client<Box<dyn Transport>>,
    pub trader: Signer,
    pub provider: Signer,
    pub gold: CoinId,
    pub silver: CoinId,
    /// A rune that is meant to be worth as much as GOLD, with two decimals.
    pub bullion: CoinId,
    pub report: Report,
    narration: Box<dyn Write>,
}

pub fn coin(id: CoinId, value: u128) -> CoinBalance {
    CoinBalance { id, value }
}

impl Stage {
    pub fn new(mut client: Client<Box<dyn Transport>>, narration: Box<dyn Write>) -> Result<Self> {
        let (gold, silver) = (client.etch("RUNEWAY•GOLD", 0)?, client.etch("RUNEWAY•SILVER", 0)?);
        let bullion = client.etch("RUNEWAY•BULLION", 2)?;
        let [trader, provider] =
            ["trader", "provider"].map(|name| Signer::from(Key::named(name, ScriptKind::P2tr)));
        client.faucet(&trader.owner(), 10_000_000, &[])?;
        client.faucet(&provider.owner(), 1_000_000_000, &[])?;
        for rune in [gold, silver, bullion] {
            client.faucet(&provider.owner(), DUST_SATS, &[coin(rune, 100_000_000)])?;
        }
        let mut stage =
            Self { client, trader, provider, gold, silver, bullion, report: Report::default(), narration };
        stage.say("Installed the canisters and the local orchestrator, and registered the exchanges.")?;
        stage.say(format!("The trader is {}.", stage.trader.owner()))?;
        Ok(stage)
    }

    pub fn say(&mut self, line: impl Display) -> Result<()> {
        Ok(writeln!(self.narration, "{line}")?)
    }

    pub fn heading(&mut self, name: &str, summary: impl Display) -> Result<()> {
        self.say(format!("\n{name}: {summary}"))
    }

    pub fn unit(&self, id: CoinId) -> &'static str {
        let names = [(self.gold, "GOLD"), (self.silver, "SILVER"), (self.bullion, "BULLION")];
        names.iter().find(|(known, _)| *known == id).map_or("sats", |(_, name)| name)
    }

    pub fn amount(&self, coin: CoinBalance) -> String {
        format!("{} {}", self.number(coin.id, coin.value), self.unit(coin.id))
    }

    fn number(&self, id: CoinId, value: u128) -> String {
        decimal(value, if id == self.bullion { 2 } else { 0 })
    }

    /// Invokes a signed transaction, and records it under `name`.
    pub fn broadcast(&mut self, name: &'static str, args: InvokeArgs) -> Result<(Txid, String)> {
        let txid = self.client.invoke(&args)?;
        let sent = self.client.transaction(txid)?;
        let set = args.intention_set;
        let summary = format!(
            "tx {}, {} vB, miner fee {} sats, {} intention{}",
            shortened(&txid.to_string()),
            deserialize_hex::<Transaction>(&sent.tx_hex)?.vsize(),
            grouped(set.tx_fee_in_sats.into()),
            set.intentions.len(),
            if set.intentions.len() == 1 { "" } else { "s" },
        );
        let prevouts =
            sent.prevouts.into_iter().map(|spent| Prevout { sats: spent.sats, script_hex: spent.script_hex });
        self.report.steps.push(Step {
            name,
            txid,
            tx_hex: sent.tx_hex,
            prevouts: prevouts.collect(),
            intention_set: set,
        });
        Ok((txid, summary))
    }

    /// Broadcasts a transaction of the trader's, and shows the trader's balances before and after.
    pub fn show(&mut self, name: &'static str, args: InvokeArgs) -> Result<Txid> {
        let before = self.client.balance(&self.trader)?;
        let (txid, summary) = self.broadcast(name, args)?;
        self.say(format!("  {summary}"))?;
        self.show_balances_since(&before)?;
        Ok(txid)
    }

    pub fn show_balances_since(&mut self, before: &Coins) -> Result<()> {
        let after = self.client.balance(&self.trader)?;
        for id in [BTC, self.gold, self.silver, self.bullion] {
            let (was, is) = (before.get(id), after.get(id));
            if was != is {
                let change =
                    format!("{}{}", if is < was { '-' } else { '+' }, self.number(id, is.abs_diff(was)));
                let (unit, was, is) = (self.unit(id), self.number(id, was), self.number(id, is));
                self.say(format!("  {unit:<8}{was:>12} → {is:>12}  {change:>12}"))?;
            }
        }
        Ok(())
    }

    /// The provider accepts an offer, and a block confirms it.
    pub fn provide(&mut self, name: &'static str, exchange_id: &str, offer: &Offer) -> Result<()> {
        let args = self.client.sign_offer(&self.provider, exchange_id, offer)?;
        self.broadcast(name, args)?;
        self.client.mine(1)?;
        Ok(())
    }
}
