//! A market in a file: curves and reserves, with no dust rule, smallest trade or miner fee.

use std::collections::BTreeMap;
use std::path::Path;

use anyhow::{Result, bail, ensure};
use runeway_api::Units;
use runeway_math::BPS;
use runeway_math::curve::Curve;
use runeway_math::stable_swap::MAX_AMP;
use runeway_routing::{Amount, CurvePool, Market, Route, Trade};
use serde::Deserialize;
use serde::de::IgnoredAny;

use crate::exit::bad_input;
use crate::input::read_json;

#[derive(Deserialize)]
pub struct Snapshot {
    pub pools: Vec<ListedPool>,
}

#[derive(Deserialize)]
pub struct ListedPool {
    pub coins: [String; 2],
    reserves: [Units; 2],
    fee_bps: u16,
    amp: Option<u32>,
    #[serde(flatten)]
    others: BTreeMap<String, IgnoredAny>,
}

impl Snapshot {
    pub fn read(path: &Path) -> Result<Self> {
        let mut snapshot: Self = read_json(path)?;
        for (index, pool) in snapshot.pools.iter_mut().enumerate() {
            pool.coins = pool.coins.each_ref().map(|coin| coin.trim().to_owned());
            pool.check().map_err(|cause| {
                bad_input(format!("cannot use pool {index} of {}: {cause}", path.display()))
            })?;
        }
        Ok(snapshot)
    }

    /// Each leg names its pool by its index in the file.
    pub fn best_route(&self, trade: Trade<&str>) -> Result<Route<usize>> {
        ensure!(trade.coin_in != trade.coin_out, "--from and --to are the same coin");
        ensure!(!matches!(trade.amount, Amount::In(0) | Amount::Out(0)), "the amount is zero");
        let market: Market<usize, CurvePool<&str>> =
            self.pools.iter().map(ListedPool::curve).enumerate().collect();
        if let Some(best) = market.routes(trade, |_, _| true).pop() {
            return Ok(best);
        }
        let Trade { coin_in, coin_out, amount, max_pools } = trade;
        if let Some(coin) = [coin_in, coin_out].into_iter().find(|&coin| market.degree(coin) == 0) {
            bail!("no pool with liquidity trades {coin:?}");
        }
        ensure!(
            market.survey(trade, |_, _| true).connects(),
            "no route of up to {max_pools} pools joins {coin_in:?} to {coin_out:?}"
        );
        match amount {
            Amount::In(amount) => {
                bail!("an input of {amount} buys less than one unit, or overflows a reserve")
            }
            Amount::Out(amount) => bail!("insufficient liquidity for an output of {amount}"),
        }
    }
}

impl ListedPool {
    fn check(&self) -> Result<()> {
        ensure!(self.coins[0] != self.coins[1], "its two coins are the same");
        ensure!(self.fee_bps < BPS, "fee_bps is {}, and must be below {BPS}", self.fee_bps);
        ensure!(self.amp.is_none_or(|amp| (1..=MAX_AMP).contains(&amp)), "amp must be 1 to {MAX_AMP}");
        // Other fields are harmless, but a misspelt amp would silently change the curve.
        let is_amp =
            |field: &&String| ["a", "amp", "amplification"].contains(&field.trim().to_lowercase().as_str());
        match self.others.keys().find(is_amp) {
            Some(field) => bail!("write {field:?} as \"amp\""),
            None => Ok(()),
        }
    }

    fn curve(&self) -> CurvePool<&str> {
        CurvePool {
            coins: self.coins.each_ref().map(String::as_str),
            reserves: self.reserves.map(|Units(reserve)| reserve),
            curve: self.amp.map_or(Curve::ConstantProduct, |amp| Curve::Stable { amp, decimals: [0, 0] }),
            fee_bps: self.fee_bps,
        }
    }
}
