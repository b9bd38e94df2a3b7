//! The UTXOs that a wallet offers, as JSON.

use std::collections::BTreeSet;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use runeway_api::router::Account;
use runeway_api::{CoinBalance, CoinId, Units, Utxo};
use runeway_tx::Coins;
use serde::Deserialize;

use crate::input::{read_json, unusable};

#[derive(Deserialize)]
struct Listed {
    txid: String,
    vout: u32,
    #[serde(alias = "value", alias = "satoshis")]
    sats: Units,
    /// Never assumed to be empty: a rune that is not listed could be lost.
    runes: Vec<Rune>,
    address: Option<String>,
}

#[derive(Deserialize)]
struct Rune {
    id: String,
    amount: Units,
}

pub fn read_into(accounts: &mut [Account], path: &Path) -> Result<()> {
    let mut seen = BTreeSet::new();
    for (index, listed) in read_json::<Vec<Listed>>(path)?.iter().enumerate() {
        let placed = listed.utxo().and_then(|utxo| {
            ensure!(seen.insert((utxo.txid, utxo.vout)), "it is listed twice");
            listed.account(accounts).map(|account| account.utxos.push(utxo))
        });
        placed.map_err(|cause| unusable(path, format!("UTXO {}: {cause}", index + 1)))?;
    }
    Ok(())
}

impl Listed {
    fn utxo(&self) -> Result<Utxo> {
        let rune = |Rune { id, amount }: &Rune| {
            let parsed = id.trim().parse().ok().filter(|id: &CoinId| id.block > 0);
            Ok(CoinBalance {
                id: parsed.with_context(|| format!("{id:?} is not a rune's id, such as \"840000:1\""))?,
                value: amount.0,
            })
        };
        let runes = Coins::sum(self.runes.iter().map(rune).collect::<Result<Vec<_>>>()?)?;
        Ok(Utxo {
            txid: self.txid.trim().parse::<bitcoin::Txid>().context("a txid is 64 hex digits")?.into(),
            vout: self.vout,
            coins: (&runes).into(),
            sats: self.sats.0.try_into().context("it has more sats than can exist")?,
        })
    }

    fn account<'a>(&self, accounts: &'a mut [Account]) -> Result<&'a mut Account> {
        ensure!(
            self.address.is_some() || accounts.len() == 1,
            "the wallet has two addresses, so it needs an \"address\""
        );
        let is_its = |account: &&mut Account| {
            self.address.as_ref().is_none_or(|address| address.trim().eq_ignore_ascii_case(&account.address))
        };
        accounts.iter_mut().find(is_its).context("its address is not the wallet's")
    }
}
