//! `runeway quote`, by the router or in a snapshot of a market.

mod offline;

use std::path::PathBuf;

use anyhow::Result;
use clap::{ArgGroup, Args};
use runeway_api::Reply;
use runeway_api::router::{
    DEFAULT_MAX_POOLS, ExtendedQuote, ExtendedTrade, FeeKind, HopCost, Quote, TradeAmount, TradeRequest,
};
use runeway_client::{CallKind, ClientError};
use serde_json::json;

use super::terms::TermsArgs;
use crate::Options;
use crate::amount::{phrases, split};
use crate::catalog::Catalog;
use crate::exit::bad_input;
use crate::format::{bps, shortened};
use crate::output::{Report, table};
use crate::session::{Canister, Session};

#[derive(Args)]
#[command(group(ArgGroup::new("amount").requires("from")))]
pub struct QuoteArgs {
    /// "AMOUNT for COIN" pays exactly that, and "COIN for AMOUNT" receives exactly that.
    #[arg(required_unless_present = "from", conflicts_with_all = ["from", "market"])]
    trade: Vec<String>,
    /// Use this snapshot instead of a network, or - for standard input:
    /// {"pools": [{"coins": [A, B], "reserves": [X, Y], "fee_bps": N}]}. A pool with "amp" is a stableswap.
    #[arg(long, value_name = "FILE", requires = "from")]
    market: Option<PathBuf>,
    /// The coin to pay.
    #[arg(long, value_name = "COIN", requires_all = ["to", "amount"])]
    from: Option<String>,
    /// The coin to receive.
    #[arg(long, value_name = "COIN", requires = "from")]
    to: Option<String>,
    /// Pay exactly this many raw units.
    #[arg(long = "in", value_name = "N", group = "amount")]
    amount_in: Option<u128>,
    /// Receive exactly this many raw units.
    #[arg(long = "out", value_name = "N", group = "amount")]
    amount_out: Option<u128>,
    #[command(flatten)]
    terms: TermsArgs,
}

pub fn run(options: &Options, args: &QuoteArgs) -> Result<Report> {
    let amount =
        args.amount_in.map_or(TradeAmount::ExactOut(args.amount_out.unwrap_or(0)), TradeAmount::ExactIn);
    let coins = args.from.as_deref().zip(args.to.as_deref());
    if let Some((market, coins)) = args.market.as_ref().zip(coins) {
        if args.terms.needs_router() {
            return Err(bad_input("--via and --affiliate need a network, and do not go with --market"));
        }
        return offline::quote(market, coins, amount, args.terms.max_pools.unwrap_or(DEFAULT_MAX_POOLS));
    }
    let session = &mut Session::open(options)?;
    let trade = match coins {
        Some((from, to)) => TradeRequest::new(session.catalog.coin(from)?, session.catalog.coin(to)?, amount),
        None => read_trade(&mut session.catalog, &args.trade)?,
    };
    if session.client.network == runeway_api::Network::Regtest {
        // Scripts here outrun the index. If this is refused, the quote says how old it is.
        let (router, request) = (session.id(Canister::Router), runeway_api::EmptyRequest {});
        session
            .client
            .call::<Reply<candid::Reserved, candid::Reserved>>(
                CallKind::Update,
                router,
                "refresh",
                (request,),
            )?
            .ok();
    }
    let request = args.terms.apply(session, trade)?;
    let ExtendedQuote { quote, hops, .. } = ask(session, &request)?;
    Ok(describe(&mut session.catalog, &quote, &hops))
}

fn ask(session: &mut Session, request: &ExtendedTrade) -> Result<ExtendedQuote> {
    match session.client.query(session.id(Canister::Router), "quote_extended", request) {
        // A router of release 0.1.0 lacks the method.
        Err(ClientError::Rejected { .. }) if request.via.is_none() => {
            Ok(session.query::<Quote>(Canister::Router, "quote", &request.trade)?.into())
        }
        reply => Ok(reply?),
    }
}

pub fn read_trade(catalog: &mut Catalog, words: &[String]) -> Result<TradeRequest> {
    let [from, to] = &phrases(words, "for")[..] else {
        return Err(bad_input(
            "write a trade as \"0.01 BTC for RUNE\" or \"BTC for 100 RUNE\", with one \"for\"",
        ));
    };
    if let Some((_, coin)) =
        from.split_once(' ').filter(|(first, _)| first.eq_ignore_ascii_case("all") && split(to).0.is_none())
    {
        return Ok(TradeRequest::new(catalog.coin(coin)?, catalog.coin(to)?, TradeAmount::All));
    }
    match (split(from).0, split(to).0) {
        (Some(_), None) => {
            let input = catalog.amount(from)?;
            Ok(TradeRequest::new(input.id, catalog.coin(to)?, TradeAmount::ExactIn(input.value)))
        }
        (None, Some(_)) => {
            let output = catalog.amount(to)?;
            Ok(TradeRequest::new(catalog.coin(from)?, output.id, TradeAmount::ExactOut(output.value)))
        }
        _ => Err(bad_input("give an amount on exactly one side of \"for\"; the router finds the other")),
    }
}

/// `hops` may be empty.
pub fn describe(catalog: &mut Catalog, quote: &Quote, hops: &[HopCost]) -> Report {
    let mut text = format!("{} → {}\n\n", catalog.show_all([quote.input]), catalog.show_all([quote.output]));
    let rows = quote.legs.iter().enumerate().map(|(place, leg)| {
        [
            leg.exchange_id.clone(),
            shortened(&leg.pool_address),
            catalog.show_all([leg.input]),
            catalog.show_all([leg.output]),
            hops.get(place).map(|hop| catalog.show_all([hop.fee])).unwrap_or_default(),
            hops.get(place).map(|hop| bps(hop.spread_bps)).unwrap_or_default(),
        ]
    });
    text += &table(["Venue", "Pool", ">In", ">Out", ">Fee", ">Spread"], rows);
    text += &format!("\nPrice impact  {}\n", bps(quote.price_impact_bps));
    for (title, kind) in [("Pools' fees", FeeKind::Pool), ("Miner fee", FeeKind::Miner)] {
        let fees = quote.fees.iter().filter(|fee| fee.kind == Some(kind)).map(|fee| fee.coin);
        text += &format!(
            "{title:<14}{}\n",
            catalog.show_all(runeway_tx::Coins::sum(fees).unwrap_or_default().iter())
        );
    }
    for fee in quote.fees.iter().filter(|fee| fee.kind == Some(FeeKind::Affiliate)) {
        let to = shortened(fee.to.as_deref().unwrap_or_default());
        text += &format!("Commission    {} to {to}\n", catalog.show_all([fee.coin]));
    }
    for left_out in &quote.left_out {
        text += &format!("Left out      {}: {}\n", left_out.exchange_id, left_out.reason);
    }
    let leg = |leg: &runeway_api::router::Leg| {
        json!({
            "exchange_id": leg.exchange_id,
            "pool": leg.pool_address,
            "coin_in": leg.input.id,
            "coin_out": leg.output.id,
            "amount_in": leg.input.value.to_string(),
            "amount_out": leg.output.value.to_string(),
        })
    };
    let fee = |fee: &runeway_api::router::Fee| {
        let kind = fee.kind.map(|kind| format!("{kind:?}").to_lowercase());
        json!({"kind": kind, "coin": fee.coin.id, "amount": fee.coin.value.to_string(), "to": fee.to})
    };
    let hop = |hop: &HopCost| {
        json!({
            "pool": hop.pool_address,
            "fee": {"coin": hop.fee.id, "amount": hop.fee.value.to_string()},
            "spread": {"coin": hop.spread.id, "amount": hop.spread.value.to_string()},
            "spread_bps": hop.spread_bps,
        })
    };
    let mut json = json!({
        "coin_in": quote.input.id,
        "coin_out": quote.output.id,
        "amount_in": quote.input.value.to_string(),
        "amount_out": quote.output.value.to_string(),
        "legs": Vec::from_iter(quote.legs.iter().map(leg)),
        "fees": Vec::from_iter(quote.fees.iter().map(fee)),
        "price_impact_bps": quote.price_impact_bps,
        "gain_over_single_path": quote.gain_over_single_path.map(|gain| gain.to_string()),
        "age_seconds": quote.age_seconds,
        "left_out": Vec::from_iter(quote.left_out.iter().map(|venue| &venue.exchange_id)),
        "left_out_reasons": Vec::from_iter(quote.left_out.iter().map(|venue| &venue.reason)),
    });
    if !hops.is_empty() {
        json["hops"] = hops.iter().map(hop).collect();
    }
    Report::new(text, json)
}
