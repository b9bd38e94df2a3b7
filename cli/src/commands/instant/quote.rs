//! `runeway instant quote`: one trade priced on Bitcoin and in vouchers, side by side.

use anyhow::{Result, bail};
use clap::Args;
use runeway_api::router::{Commission, Comparison, FeeKind, MAX_POOLS, RouteOptions, TradeAmount};
use runeway_api::trade::Fee;
use runeway_api::vouchers::{InstantLeg, InstantQuote};
use runeway_api::{CoinBalance, Network};
use runeway_tx::Coins;
use serde_json::{Value, json};

use crate::catalog::{BTC, Catalog};
use crate::commands::quote::{read_trade, refresh_if_local};
use crate::commands::trade_args::commission;
use crate::describe;
use crate::exit::bad_input;
use crate::ledger_account::parse_account;
use crate::output::{Report, table};
use crate::refusal::in_plain_words;
use crate::session::{Canister, Session};
use runeway_format::bps;

const ROWS: [&str; 6] =
    ["Pay", "Receive", "Price impact", "Pools' fees", "Commissions", "Miner or request fee"];

#[derive(Args)]
pub struct RouteArgs {
    /// The most pools to use, in series and in parallel. By default 4.
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u8).range(1..=i64::from(MAX_POOLS)))]
    pub max_pools: Option<u8>,
    /// Pay this account a commission, in basis points or such as 0.25%. Repeat it for up to 4.
    #[arg(long, value_name = "ACCOUNT:BPS")]
    affiliate: Vec<String>,
}

impl RouteArgs {
    pub fn affiliates(&self, network: Network) -> Result<Option<Vec<Commission>>> {
        let each = self.affiliate.iter().map(|text| commission(text, |payee| parse_account(payee, network)));
        Ok(Some(each.collect::<Result<Vec<_>>>()?).filter(|all| !all.is_empty()))
    }
}

#[derive(Args)]
pub struct QuoteArgs {
    /// "AMOUNT for COIN" pays exactly that, and "COIN for AMOUNT" receives exactly that.
    #[arg(required = true)]
    trade: Vec<String>,
    #[command(flatten)]
    routing: RouteArgs,
}

pub fn run(session: &mut Session, args: &QuoteArgs) -> Result<Report> {
    let mut trade = read_trade(&mut session.catalog, &args.trade, None)?;
    if trade.amount == TradeAmount::All {
        return Err(bad_input("a quote takes an amount, and not \"all\""));
    }
    trade.route = Some(RouteOptions { max_pools: args.routing.max_pools, ..RouteOptions::default() });
    trade.affiliates = args.routing.affiliates(session.client.network)?;
    refresh_if_local(session)?;
    let Comparison { bitcoin, instant, is_instant_better } =
        session.query(Canister::Router, "compare", trade)?;
    if let (Err(bitcoin), Err(instant)) = (&bitcoin, &instant) {
        bail!("on Bitcoin: {bitcoin}; in vouchers: {instant}");
    }

    let (catalog, mut notes) = (&mut session.catalog, String::new());
    let mut refused = |catalog: &mut Catalog, side: &str, cause: &str| {
        let cause = in_plain_words(catalog, cause);
        notes += &format!("{side}: {cause}\n");
        (Default::default(), json!({"error": cause}))
    };
    let (on_bitcoin, bitcoin) = match &bitcoin {
        Ok(it) => {
            let overhead = sum(&it.fees, FeeKind::Miner).sats();
            let column = column(catalog, [it.input, it.output], it.price_impact_bps, &it.fees, overhead);
            (column, describe::quote(catalog, it, &[]).json)
        }
        Err(cause) => refused(catalog, "On Bitcoin", cause),
    };
    let (in_vouchers, instant) = match &instant {
        Ok(it) => (
            column(catalog, [it.input, it.output], it.price_impact_bps, &it.fees, it.request_fee),
            json_of(it),
        ),
        Err(cause) => refused(catalog, "In vouchers", cause),
    };
    let rows = ROWS
        .into_iter()
        .zip(on_bitcoin)
        .zip(in_vouchers)
        .map(|((title, left), right)| [title.to_owned(), left, right]);
    let verdict = match is_instant_better {
        true => "Vouchers give more after all fees, without counting a deposit or a claim.",
        false => "Bitcoin gives more after all fees.",
    };
    let text = format!("{}\n{notes}{verdict}", table(["", ">Bitcoin", ">Instant"], rows));
    let better = if is_instant_better { "instant" } else { "bitcoin" };
    Ok(Report::new(text, json!({"bitcoin": bitcoin, "instant": instant, "better": better})))
}

fn sum(fees: &[Fee], kind: FeeKind) -> Coins {
    Coins::sum(fees.iter().filter(|fee| fee.kind == Some(kind)).map(|fee| fee.coin)).unwrap_or_default()
}

/// One side's entry for each of `ROWS`.
fn column(
    catalog: &mut Catalog,
    [input, output]: [CoinBalance; 2],
    impact: u16,
    fees: &[Fee],
    sats: u128,
) -> [String; 6] {
    [
        catalog.show_all([input]),
        catalog.show_all([output]),
        bps(impact),
        catalog.show_all(sum(fees, FeeKind::Pool).iter()),
        catalog.show_all(sum(fees, FeeKind::Affiliate).iter()),
        catalog.show(BTC, sats),
    ]
}

/// With the fields of a quote on Bitcoin, where it has the same.
fn json_of(quote: &InstantQuote) -> Value {
    let leg = |InstantLeg { with, input, output }: &InstantLeg| {
        json!({
            "with": with,
            "coin_in": input.id,
            "coin_out": output.id,
            "amount_in": input.value.to_string(),
            "amount_out": output.value.to_string(),
        })
    };
    json!({
        "coin_in": quote.input.id,
        "coin_out": quote.output.id,
        "amount_in": quote.input.value.to_string(),
        "amount_out": quote.output.value.to_string(),
        "legs": Vec::from_iter(quote.legs.iter().map(leg)),
        "fees": Vec::from_iter(quote.fees.iter().map(describe::fee_json)),
        "request_fee": quote.request_fee.to_string(),
        "price_impact_bps": quote.price_impact_bps,
    })
}
