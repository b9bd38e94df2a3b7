//! `runeway quote`: finds the best route for a trade, through the router or in a file that describes a
//! market.

mod offline;

use std::path::PathBuf;

use anyhow::Result;
use clap::{ArgGroup, Args};
use runeway_api::Reply;
use runeway_api::router::{
    DEFAULT_MAX_POOLS, ExtendedQuote, ExtendedTrade, Quote, TradeAmount, TradeRequest,
};
use runeway_client::{CallKind, ClientError};

use super::trade_args::TradeArgs;
use crate::amount::{phrases, split};
use crate::catalog::Catalog;
use crate::exit::bad_input;
use crate::options::Options;
use crate::output::Report;
use crate::paste::cleaned;
use crate::session::{Canister, Session};
use crate::{describe, figure};

pub const BETWEEN_SIDES: [&str; 3] = ["for", "→", "->"];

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
    #[arg(long = "in", value_name = "N", group = "amount", value_parser = figure::count)]
    amount_in: Option<u128>,
    /// Receive exactly this many raw units.
    #[arg(long = "out", value_name = "N", group = "amount", value_parser = figure::count)]
    amount_out: Option<u128>,
    #[command(flatten)]
    routing: TradeArgs,
}

pub fn run(options: &Options, args: &QuoteArgs) -> Result<Report> {
    let amount =
        args.amount_in.map_or(TradeAmount::ExactOut(args.amount_out.unwrap_or(0)), TradeAmount::ExactIn);
    let coins = args.from.as_deref().zip(args.to.as_deref());
    if let Some((market, coins)) = args.market.as_ref().zip(coins) {
        if args.routing.needs_router() {
            return Err(bad_input("--via and --affiliate need a network, and do not go with --market"));
        }
        return offline::quote(market, coins, amount, args.routing.max_pools.unwrap_or(DEFAULT_MAX_POOLS));
    }
    Session::run(options, |session| by_router(session, args, coins, amount))
}

fn by_router(
    session: &mut Session,
    args: &QuoteArgs,
    coins: Option<(&str, &str)>,
    amount: TradeAmount,
) -> Result<Report> {
    let trade = match coins {
        Some((from, to)) => TradeRequest::new(session.catalog.coin(from)?, session.catalog.coin(to)?, amount),
        None => read_trade(&mut session.catalog, &args.trade, None)?,
    };
    refresh_if_local(session)?;
    let request = args.routing.apply(session, trade)?;
    let ExtendedQuote { quote, hops, .. } = ask(session, &request)?;
    Ok(describe::quote(&mut session.catalog, &quote, &hops))
}

/// A local script can change a pool and ask for a quote before the router has read the change. If the
/// refresh is refused, the quote says how old it is.
pub fn refresh_if_local(session: &mut Session) -> Result<()> {
    if session.client.network == runeway_api::Network::Regtest {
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
    Ok(())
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

/// `asked_sats` is what a payment link asks for, which is the amount if no other is given.
pub fn read_trade(catalog: &mut Catalog, words: &[String], asked_sats: Option<u128>) -> Result<TradeRequest> {
    let sides: Vec<String> = phrases(words, &BETWEEN_SIDES).iter().map(|side| cleaned(side)).collect();
    let [from, to] = &sides[..] else {
        return Err(bad_input(
            "write a trade as \"0.01 BTC for RUNE\" or \"BTC for 100 RUNE\", with one \"for\"",
        ));
    };
    if let Some((_, coin)) =
        from.split_once(' ').filter(|(first, _)| first.eq_ignore_ascii_case("all") && split(to).0.is_none())
    {
        return Ok(TradeRequest::new(catalog.coin(coin)?, catalog.coin(to)?, TradeAmount::All));
    }
    match (split(from).0, split(to).0, asked_sats) {
        (None, None, Some(sats)) => {
            Ok(TradeRequest::new(catalog.coin(from)?, catalog.coin(to)?, TradeAmount::ExactOut(sats)))
        }
        (Some(_), None, _) => {
            let input = catalog.amount(from)?;
            Ok(TradeRequest::new(input.id, catalog.coin(to)?, TradeAmount::ExactIn(input.value)))
        }
        (None, Some(_), _) => {
            let output = catalog.amount(to)?;
            Ok(TradeRequest::new(catalog.coin(from)?, output.id, TradeAmount::ExactOut(output.value)))
        }
        _ => Err(bad_input("give an amount on exactly one side of \"for\"; the router finds the other")),
    }
}
