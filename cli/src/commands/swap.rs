use anyhow::{Result, ensure};
use clap::Args;
use runeway_api::amm::Guards;
use runeway_api::router::{Portion, Recipient, TradeAmount, TradeRequest};
use runeway_tx::DUST_SATS;

use super::quote::{SearchArgs, read_trade};
use crate::catalog::BTC;
use crate::output::Report;
use crate::session::Session;
use crate::transaction::{Preview, SigningArgs};
use crate::wallet::parse_address;

#[derive(Args)]
pub struct SwapArgs {
    /// "AMOUNT for COIN" pays exactly that, "COIN for AMOUNT" receives exactly that, and
    /// "all COIN for COIN" pays all that the wallet has.
    #[arg(required = true)]
    trade: Vec<String>,
    /// Refuse to receive less, after all fees.
    #[arg(long, value_name = "AMOUNT")]
    min_out: Option<String>,
    /// Refuse to pay more, with all fees.
    #[arg(long, value_name = "AMOUNT")]
    max_in: Option<String>,
    /// Refuse a higher price impact, in basis points.
    #[arg(long, value_name = "BPS", default_value_t = 1_500)]
    max_impact: u16,
    /// Send the output to this address.
    #[arg(long, value_name = "ADDRESS")]
    recipient: Option<String>,
    #[command(flatten)]
    search: SearchArgs,
    #[command(flatten)]
    signing: SigningArgs,
}

pub fn run(session: &mut Session, args: &SwapArgs) -> Result<Report> {
    let signing = args.signing.open(session)?;
    let mut trade = read_trade(&mut session.catalog, &args.trade)?;
    let mut bound = |coin, text: &Option<String>| {
        text.as_ref().map(|text| session.catalog.amount_of(coin, text)).transpose()
    };
    trade.guards = Some(Guards {
        min_output: bound(trade.coin_out, &args.min_out)?,
        max_input: bound(trade.coin_in, &args.max_in)?,
        max_spread_bps: Some(args.max_impact),
        ..Guards::default()
    });
    trade.route = args.search.route();
    let recipient =
        args.recipient.as_ref().map(|text| parse_address(text, session.client.network)).transpose()?;
    trade.recipients =
        recipient.map(|address| vec![Recipient { address: address.to_string(), takes: Portion::Rest }]);
    signing.transact_if(session, trade.clone().into(), |preview| check(&trade, preview))
}

fn check(trade: &TradeRequest, preview: &Preview) -> Result<()> {
    let is_recipient =
        |to: &String| trade.recipients.iter().flatten().any(|recipient| recipient.address == *to);
    ensure!(preview.payments.iter().all(|(to, _)| is_recipient(to)), "it pays somebody else");
    let overhead = preview.miner_fee + u128::from(DUST_SATS) * preview.payments.len() as u128;
    let overhead_of = |coin| if coin == BTC { overhead } else { 0 };
    let is_expected =
        |coin: runeway_api::CoinBalance| coin.id == trade.coin_in || coin.value <= overhead_of(coin.id);
    ensure!(preview.spent.iter().all(is_expected), "it spends another coin");

    let paid = preview.spent.get(trade.coin_in);
    let sent = preview.payments.iter().map(|(_, coins)| coins.get(trade.coin_out));
    let got = sent.fold(preview.received.get(trade.coin_out), u128::saturating_add);
    let Guards { min_output, max_input, .. } = trade.guards.clone().unwrap_or_default();
    let (most, least) = match trade.amount {
        TradeAmount::ExactIn(amount) => (Some(amount.saturating_add(overhead_of(trade.coin_in))), None),
        TradeAmount::ExactOut(amount) => (None, Some(amount.saturating_sub(overhead_of(trade.coin_out)))),
        TradeAmount::All => (None, None),
    };
    ensure!(most.iter().chain(&max_input).all(|&most| paid <= most), "it spends too much");
    ensure!(least.iter().chain(&min_output).all(|&least| got >= least), "it yields too little");
    Ok(())
}
