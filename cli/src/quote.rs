//! `runeway quote`.

use std::io::Write;
use std::path::PathBuf;

use anyhow::Result;
use clap::{ArgGroup, Args};
use runeway_api::Units;
use runeway_routing::{Amount, MAX_POOLS, Trade};
use serde::Serialize;

use crate::format::grouped;
use crate::snapshot::Snapshot;

#[derive(Args)]
#[command(group(ArgGroup::new("amount").required(true)))]
pub struct QuoteArgs {
    /// A snapshot in JSON, or - for standard input:
    /// {"pools": [{"coins": [A, B], "reserves": [X, Y], "fee_bps": N}]}. A pool with "amp" is a stableswap.
    #[arg(long, value_name = "FILE")]
    market: PathBuf,
    /// The coin to pay.
    #[arg(long, value_name = "COIN")]
    from: String,
    /// The coin to receive.
    #[arg(long, value_name = "COIN")]
    to: String,
    /// Pay exactly this many raw units.
    #[arg(long = "in", value_name = "N", group = "amount")]
    amount_in: Option<u128>,
    /// Receive exactly this many raw units.
    #[arg(long = "out", value_name = "N", group = "amount")]
    amount_out: Option<u128>,
    /// The most pools to use, in series and in parallel.
    #[arg(long, value_name = "N", default_value_t = 4, value_parser = clap::value_parser!(u8).range(1..=MAX_POOLS as i64))]
    max_pools: u8,
}

#[derive(Serialize)]
struct Report<'a> {
    amount_in: Units,
    amount_out: Units,
    legs: Vec<Leg<'a>>,
}

#[derive(Serialize)]
struct Leg<'a> {
    pool: usize,
    coin_in: &'a str,
    #[serde(skip)]
    coin_out: &'a str,
    amount_in: Units,
    amount_out: Units,
}

pub fn run(args: &QuoteArgs, json: bool) -> Result<()> {
    let snapshot = Snapshot::read(&args.market)?;
    let (coin_in, coin_out) = (args.from.trim(), args.to.trim());
    let amount = args.amount_in.map_or(Amount::Out(args.amount_out.unwrap_or(0)), Amount::In);
    let route = snapshot.best_route(Trade { coin_in, coin_out, amount, max_pools: args.max_pools.into() })?;
    let leg = |leg: &runeway_routing::Leg<usize>| {
        let coins = &snapshot.pools[leg.pool].coins;
        let (amount_in, amount_out) = (Units(leg.amount_in), Units(leg.amount_out));
        Leg {
            pool: leg.pool,
            coin_in: &coins[leg.side_in],
            coin_out: &coins[1 - leg.side_in],
            amount_in,
            amount_out,
        }
    };
    let report = Report {
        amount_in: Units(route.amount_in),
        amount_out: Units(route.amount_out),
        legs: route.legs.iter().map(leg).collect(),
    };

    let mut out = std::io::stdout();
    if json {
        return Ok(writeln!(out, "{}", serde_json::to_string_pretty(&report)?)?);
    }
    let of = |Units(amount), coin: &str| format!("{} of {}", grouped(amount), coin.escape_debug());
    writeln!(out, "{} → {}", of(report.amount_in, coin_in), of(report.amount_out, coin_out))?;
    for leg in &report.legs {
        writeln!(
            out,
            "  pool {}: {} → {}",
            leg.pool,
            of(leg.amount_in, leg.coin_in),
            of(leg.amount_out, leg.coin_out)
        )?;
    }
    Ok(())
}
