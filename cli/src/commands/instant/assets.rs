//! Reads and shows amounts of an asset, which is a coin or the shares of one of the ledger's pools.

use anyhow::Result;
use runeway_api::vouchers::AssetAmount;
use runeway_api::{CoinBalance, CoinId};
use serde_json::{Value, json};

use crate::catalog::Catalog;
use crate::exit::bad_input;
use crate::paste::{cleaned, without_prefix};
use crate::{amount, secret};
use runeway_format::grouped;

const SHARES: &str = "shares:";

pub fn shares_of(pool: u32) -> String {
    format!("{SHARES}{pool}")
}

/// The pool whose shares the asset is.
pub fn pool_of(asset: &str) -> Option<u32> {
    without_prefix(asset, SHARES)?.parse().ok()
}

/// Reads such as "0.01 BTC", or "500 shares:7" for shares of pool 7.
pub fn read(catalog: &mut Catalog, text: &str) -> Result<AssetAmount> {
    if let (Some(number), unit) = amount::split(&cleaned(text))
        && let Some(pool) = pool_of(unit)
    {
        return Ok(AssetAmount::new(shares_of(pool), amount::units(number, 0, unit)?));
    }
    catalog.amount(text).map(|CoinBalance { id, value }| AssetAmount::new(id, value))
}

/// Reads an amount of a coin, or a coin with or without "all" before it.
pub fn read_part(catalog: &mut Catalog, words: &[String]) -> Result<(CoinId, Option<u128>)> {
    let text = cleaned(&words.join(" "));
    match (without_prefix(&text, "all "), amount::split(&text).0) {
        (Some(coin), _) => Ok((catalog.coin(coin)?, None)),
        (None, None) => Ok((catalog.coin(&text)?, None)),
        (None, Some(_)) => catalog.amount(&text).map(|coin| (coin.id, Some(coin.value))),
    }
}

pub fn read_pair(catalog: &mut Catalog, text: &str) -> Result<(CoinId, CoinId)> {
    let unreadable = || bad_input(format!("{} is not a pair, such as BTC/RUNE", secret::quoted(text)));
    let (first, second) = text.split_once('/').ok_or_else(unreadable)?;
    Ok((catalog.coin(first)?, catalog.coin(second)?))
}

pub fn show(catalog: &mut Catalog, asset: &str, amount: u128) -> String {
    match asset.parse() {
        Ok(id) => catalog.show(id, amount),
        Err(_) => format!("{} {asset}", grouped(amount)),
    }
}

pub fn show_all(catalog: &mut Catalog, amounts: &[AssetAmount]) -> String {
    let shown: Vec<_> = amounts.iter().map(|it| show(catalog, &it.asset, it.amount)).collect();
    if shown.is_empty() { "nothing".to_owned() } else { shown.join(" + ") }
}

/// A coin as other commands print it, and shares with their `pool`. Both have the ledger's `asset` too.
pub fn json(catalog: &mut Catalog, asset: &str, amount: u128) -> Value {
    let mut json = match asset.parse() {
        Ok(id) => catalog.json(id, amount),
        Err(_) => json!({"pool": pool_of(asset), "amount": amount.to_string()}),
    };
    json["asset"] = asset.into();
    json
}

pub fn json_all(catalog: &mut Catalog, amounts: &[AssetAmount]) -> Value {
    amounts.iter().map(|it| json(catalog, &it.asset, it.amount)).collect()
}

/// Somebody's text in quotes, so that it cannot pass for the command's own.
pub fn in_quotes(text: &str) -> String {
    Value::from(text).to_string()
}
