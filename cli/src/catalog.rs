//! Coins by name and by id, and amounts in their own decimals.

use std::collections::BTreeMap;

use anyhow::Result;
use runeway_api::amm::ListCoinsRequest;
use runeway_api::exchange::{CoinInfo, CoinLabel};
use runeway_api::indexer::RuneEntry;
use runeway_api::{CoinBalance, CoinId, Page};
use runeway_client::{CallKind, Client, Remote};
use serde_json::{Value, json};

use crate::amount;
use crate::exit::bad_input;
use crate::format::decimal;

pub const BTC: CoinId = CoinId::btc();
const BITCOIN_UNITS: [(&str, u8); 5] = [("BTC", 8), ("BITCOIN", 8), ("SAT", 0), ("SATS", 0), ("SATOSHIS", 0)];
const MAX_DECIMALS: u8 = 38;
const MAX_PAGES: usize = 200;

pub struct Catalog {
    client: Client<Remote>,
    labels: BTreeMap<CoinId, CoinLabel>,
}

/// What tells one rune's name from another.
fn letters(name: &str) -> String {
    name.chars().filter(|c| !"•·._-".contains(*c) && !c.is_whitespace()).collect::<String>().to_uppercase()
}

impl Catalog {
    pub fn new(client: Client<Remote>) -> Self {
        Self {
            client,
            labels: [(BTC, CoinLabel { name: "BTC".to_owned(), symbol: None, decimals: 8 })].into(),
        }
    }

    pub fn learn(&mut self, CoinInfo { id, mut label }: CoinInfo) {
        // A rune can be named BTC too.
        if BITCOIN_UNITS.iter().any(|(unit, _)| *unit == letters(&label.name)) {
            label.name = format!("rune {id}");
        }
        if label.decimals <= MAX_DECIMALS {
            self.labels.entry(id).or_insert(label);
        }
    }

    fn ask_indexer(&mut self, method: &str, key: String) -> Option<CoinId> {
        let indexer = self.client.network.indexer().unwrap_or(self.client.canisters.orchestrator);
        let entry =
            self.client.call::<Option<RuneEntry>>(CallKind::Query, indexer, method, (key,)).ok()??;
        let id = entry.rune_id.parse().ok()?;
        self.learn(CoinInfo {
            id,
            label: CoinLabel { name: entry.spaced_rune, symbol: entry.symbol, decimals: entry.divisibility },
        });
        Some(id)
    }

    fn learn_from_amm(&mut self) -> Result<()> {
        let mut request = ListCoinsRequest::default();
        for _ in 0..MAX_PAGES {
            let page: Page<CoinInfo, CoinId> =
                self.client.query(self.client.canisters.amm, "list_coins", &request)?;
            page.items.into_iter().for_each(|coin| self.learn(coin));
            request.after = page.next;
            if request.after.is_none() {
                break;
            }
        }
        Ok(())
    }

    fn label(&mut self, id: CoinId) -> Option<&CoinLabel> {
        if !self.labels.contains_key(&id) && self.ask_indexer("get_rune_by_id", id.to_string()).is_none() {
            self.learn_from_amm().ok();
        }
        self.labels.get(&id)
    }

    /// With the decimals of the unit that `name` is.
    fn unit(&mut self, name: &str) -> Result<(CoinId, u8)> {
        let wanted = letters(name);
        if let Some(&(_, decimals)) = BITCOIN_UNITS.iter().find(|(unit, _)| *unit == wanted) {
            return Ok((BTC, decimals));
        }
        if wanted.is_empty() {
            return Err(bad_input("name a coin: BTC, sats, or a rune's name or id"));
        }
        let mut id = name.trim().parse().ok().or_else(|| self.ask_indexer("get_rune", wanted.clone()));
        if id == Some(BTC) {
            return Err(bad_input("0:0 is ambiguous: write BTC or sats"));
        }
        if id.is_none() {
            self.learn_from_amm()?;
            id = self.labels.iter().find(|(_, label)| letters(&label.name) == wanted).map(|(&id, _)| id);
        }
        id.and_then(|id| Some((id, self.label(id)?.decimals))).ok_or_else(|| {
            let similar = self.labels.values().filter(|label| letters(&label.name).contains(&wanted));
            let similar: Vec<&str> = similar.map(|label| label.name.as_str()).take(5).collect();
            let hint = if similar.is_empty() {
                String::new()
            } else {
                format!("; did you mean {}?", similar.join(" or "))
            };
            bad_input(format!("there is no coin {name:?}{hint}"))
        })
    }

    pub fn coin(&mut self, name: &str) -> Result<CoinId> {
        Ok(self.unit(name)?.0)
    }

    pub fn amount(&mut self, text: &str) -> Result<CoinBalance> {
        match amount::split(text) {
            (None, _) => Err(bad_input(format!("{text:?} is not an amount, such as \"0.01 BTC\""))),
            (Some(_), "") => {
                Err(bad_input(format!("{text:?} is ambiguous without a unit: BTC, sats, or a rune")))
            }
            (Some(number), name) => {
                let (id, decimals) = self.unit(name)?;
                Ok(CoinBalance { id, value: amount::units(number, decimals, name)? })
            }
        }
    }

    pub fn amount_of(&mut self, coin: CoinId, text: &str) -> Result<u128> {
        match self.amount(text)? {
            CoinBalance { id, value } if id == coin => Ok(value),
            _ => Err(bad_input(format!("{text:?} is not an amount of {}", self.name(coin)))),
        }
    }

    pub fn name(&mut self, id: CoinId) -> String {
        self.label(id).map_or_else(|| format!("units of {id}"), |label| label.name.clone())
    }

    pub fn decimals(&mut self, id: CoinId) -> u8 {
        self.label(id).map_or(0, |label| label.decimals)
    }

    pub fn show(&mut self, id: CoinId, value: u128) -> String {
        format!("{} {}", decimal(value, self.decimals(id)), self.name(id))
    }

    pub fn show_all(&mut self, coins: impl IntoIterator<Item = CoinBalance>) -> String {
        let shown: Vec<String> = coins.into_iter().map(|coin| self.show(coin.id, coin.value)).collect();
        if shown.is_empty() { "nothing".to_owned() } else { shown.join(" + ") }
    }

    /// The amount is raw units in a string.
    pub fn json(&mut self, id: CoinId, amount: impl ToString) -> Value {
        json!({"coin": id, "name": self.name(id), "decimals": self.decimals(id), "amount": amount.to_string()})
    }

    pub fn json_all(&mut self, coins: impl IntoIterator<Item = CoinBalance>) -> Value {
        coins.into_iter().map(|coin| self.json(coin.id, coin.value)).collect()
    }
}
