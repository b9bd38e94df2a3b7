//! `runeway quote --market`, which needs no network.

use std::path::Path;

use anyhow::Result;
use runeway_api::router::TradeAmount;
use runeway_routing::{Amount, Trade};
use serde_json::json;

use crate::output::Report;
use crate::snapshot::Snapshot;
use runeway_format::grouped;

pub fn quote(market: &Path, (from, to): (&str, &str), amount: TradeAmount, max_pools: u8) -> Result<Report> {
    let snapshot = Snapshot::read(market)?;
    let (coin_in, coin_out) = (snapshot.coin(from), snapshot.coin(to));
    let amount = match amount {
        TradeAmount::ExactIn(amount) => Amount::In(amount),
        TradeAmount::ExactOut(amount) => Amount::Out(amount),
        TradeAmount::All => Amount::In(0),
    };
    let route = snapshot.best_route(Trade { coin_in, coin_out, amount, max_pools: max_pools.into() })?;

    let of = |amount, coin: &str| format!("{} of {}", grouped(amount), coin.escape_debug());
    let mut text = format!("{} → {}\n", of(route.amount_in, coin_in), of(route.amount_out, coin_out));
    let mut legs = Vec::new();
    for leg in &route.legs {
        let coins = &snapshot.pools[leg.pool].coins;
        let (paid, taken) = (&coins[leg.side_in], &coins[1 - leg.side_in]);
        text +=
            &format!("  pool {}: {} → {}\n", leg.pool, of(leg.amount_in, paid), of(leg.amount_out, taken));
        let (amount_in, amount_out) = (leg.amount_in.to_string(), leg.amount_out.to_string());
        legs.push(
            json!({"pool": leg.pool, "coin_in": paid, "amount_in": amount_in, "amount_out": amount_out}),
        );
    }
    let (amount_in, amount_out) = (route.amount_in.to_string(), route.amount_out.to_string());
    Ok(Report::new(text, json!({"amount_in": amount_in, "amount_out": amount_out, "legs": legs})))
}
