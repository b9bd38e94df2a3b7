//! Looks up coins by name or by id, and reads and shows amounts with each coin's own decimals. A coin
//! is BTC or a rune. Names come from the runes indexer and from the AMM, and are cached.

use std::collections::BTreeMap;

use anyhow::Result;
use runeway_api::amm::ListCoinsRequest;
use runeway_api::exchange::{CoinInfo, CoinLabel};
use runeway_api::indexer::RuneEntry;
use runeway_api::{CoinBalance, CoinId, Page};
use runeway_client::{CallKind, Client, Remote};
use serde_json::{Value, json};

use crate::exit::bad_input;
use crate::figure::{BITCOIN_UNITS, RARE_UNITS};
use crate::paste::{cleaned, letters, without_prefix};
use crate::{amount, secret};
use runeway_format::decimal;

pub const BTC: CoinId = CoinId::btc();
const MAX_DECIMALS: u8 = 38;
const MAX_NAME_LETTERS: usize = 28;
const MAX_PAGES: usize = 200;

pub struct Catalog {
    client: Client<Remote>,
    labels: BTreeMap<CoinId, CoinLabel>,
}

impl Catalog {
    pub fn new(client: Client<Remote>) -> Self {
        Self {
            client,
            labels: [(BTC, CoinLabel { name: "BTC".to_owned(), symbol: None, decimals: 8 })].into(),
        }
    }

    pub fn learn(&mut self, CoinInfo { id, mut label }: CoinInfo) {
        // A rune can be named BTC too. Such a rune is shown by its id, so that it cannot pass for bitcoin.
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

    pub fn knows(&mut self, id: CoinId) -> bool {
        self.label(id).is_some()
    }

    /// Finds the rune with this id or name, even if the name is also a unit of bitcoin.
    pub fn rune(&mut self, name: &str) -> Result<Option<CoinId>> {
        if let Ok(id) = name.trim().parse::<CoinId>() {
            return Ok(Some(id).filter(|id| id.block > 0));
        }
        let wanted = letters(name);
        let known = |labels: &BTreeMap<CoinId, CoinLabel>| {
            labels.iter().find(|&(&id, label)| id != BTC && letters(&label.name) == wanted).map(|(&id, _)| id)
        };
        // Text too long for a rune's name may be a secret pasted in the wrong place, so it is not sent
        // anywhere.
        if wanted.len() > MAX_NAME_LETTERS {
            return Ok(None);
        }
        if let Some(id) = known(&self.labels).or_else(|| self.ask_indexer("get_rune", wanted.clone())) {
            return Ok(Some(id));
        }
        self.learn_from_amm()?;
        Ok(known(&self.labels))
    }

    /// The coin that `name` stands for, and the decimals of that unit: 8 for BTC, and 0 for sats.
    fn unit(&mut self, name: &str) -> Result<(CoinId, u8)> {
        let name = &cleaned(name);
        let wanted = letters(name);
        if let Some(&(_, decimals)) = BITCOIN_UNITS.iter().find(|(unit, _)| *unit == wanted) {
            return Ok((BTC, decimals));
        }
        if wanted.is_empty() {
            return Err(bad_input("name a coin: BTC, sats, or a rune's name or id"));
        }
        if name == "0:0" {
            return Err(bad_input("0:0 is ambiguous: write BTC or sats"));
        }
        // `Self::name` shows "units of ID" or "rune ID" where it has no name, and both can be typed back.
        let id_after = |prefix| without_prefix(name, prefix).and_then(|id| id.parse::<CoinId>().ok());
        if let Some(id) = id_after("units of ") {
            return Ok((id, 0));
        }
        let rune = id_after("rune ").map_or_else(|| self.rune(name), |id| Ok(Some(id)))?;
        let rune = rune.and_then(|id| Some((id, self.label(id)?.decimals)));
        let spelt = RARE_UNITS.iter().find(|(unit, _)| unit == name);
        // "MBTC" could be a million, so only the other units may be typed in any case.
        let alike = RARE_UNITS.iter().find(|(unit, _)| unit.eq_ignore_ascii_case(name) && name != "MBTC");
        match (rune, spelt.or(alike)) {
            (Some((id, _)), _) if spelt.is_some() => Err(bad_input(format!(
                "{name} is ambiguous: it is a unit of bitcoin and a rune; write BTC, sats or {id}"
            ))),
            (Some(rune), _) => Ok(rune),
            (None, Some(&(_, decimals))) => Ok((BTC, decimals)),
            (None, None) => {
                Err(bad_input(format!("there is no coin {}{}", secret::quoted(name), self.hint(name))))
            }
        }
    }

    fn hint(&self, name: &str) -> String {
        let is_similar = |label: &&CoinLabel| {
            letters(&label.name).contains(&letters(name)) || label.symbol.as_deref() == Some(name)
        };
        let similar: Vec<&str> =
            self.labels.values().filter(is_similar).map(|label| label.name.as_str()).take(5).collect();
        match name.split_once(' ') {
            Some(("k" | "K" | "m" | "M" | "B", _)) => "; write the number out, as in 10_000".to_owned(),
            _ if similar.is_empty() => String::new(),
            _ => format!("; did you mean {}?", similar.join(" or ")),
        }
    }

    pub fn coin(&mut self, name: &str) -> Result<CoinId> {
        Ok(self.unit(name)?.0)
    }

    pub fn amount(&mut self, text: &str) -> Result<CoinBalance> {
        let shown = secret::quoted(text);
        match amount::split(&cleaned(text)) {
            (None, _) => Err(bad_input(format!("{shown} is not an amount, such as \"0.01 BTC\""))),
            (Some(_), "") => {
                Err(bad_input(format!("{shown} is ambiguous without a unit: BTC, sats, or a rune")))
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

    /// An amount for `--json`. It is in raw units, and a string so that no reader rounds it.
    pub fn json(&mut self, id: CoinId, amount: impl ToString) -> Value {
        json!({"coin": id, "name": self.name(id), "decimals": self.decimals(id), "amount": amount.to_string()})
    }

    pub fn json_all(&mut self, coins: impl IntoIterator<Item = CoinBalance>) -> Value {
        coins.into_iter().map(|coin| self.json(coin.id, coin.value)).collect()
    }
}
