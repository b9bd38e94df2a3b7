//! `runeway swap`: trades along the router's best route.

use anyhow::Result;
use clap::Args;
use runeway_api::router::{Portion, Recipient, TradeAmount, TradeRequest};

use super::quote::read_trade;
use super::trade_args::{BoundArgs, DeadlineArgs, TradeArgs, trade_action};
use crate::address::parse_payee;
use crate::catalog::{BTC, Catalog};
use crate::exit::bad_input;
use crate::output::Report;
use crate::session::Session;
use crate::transaction::SigningArgs;

#[derive(Args)]
pub struct SwapArgs {
    /// "AMOUNT for COIN" pays exactly that, "COIN for AMOUNT" receives exactly that, and
    /// "all COIN for COIN" pays all that the wallet has.
    #[arg(required = true)]
    trade: Vec<String>,
    #[command(flatten)]
    bounds: BoundArgs,
    /// Send the output to this address, or pay this bitcoin: link.
    #[arg(long, value_name = "ADDRESS")]
    recipient: Option<String>,
    #[command(flatten)]
    routing: TradeArgs,
    #[command(flatten)]
    deadline: DeadlineArgs,
    #[command(flatten)]
    signing: SigningArgs,
}

pub fn run(session: &mut Session, args: &SwapArgs) -> Result<Report> {
    let signing = args.signing.open(session)?;
    let payee = args.recipient.as_ref().map(|text| parse_payee(text, session.client.network)).transpose()?;
    let mut trade =
        read_payment(&mut session.catalog, &args.trade, payee.as_ref().and_then(|payee| payee.sats))?;
    trade.guards = Some(args.bounds.guards(&mut session.catalog, trade.coin_in, trade.coin_out)?);
    trade.recipients =
        payee.map(|payee| vec![Recipient { address: payee.address.to_string(), takes: Portion::Rest }]);
    let mut extended = args.routing.apply(session, trade)?;
    extended.deadline_time = args.deadline.time()?;
    signing.transact(session, trade_action(extended))
}

/// Reads a trade whose output may go to a payment link. `asked_sats` is what that link asks for.
pub fn read_payment(
    catalog: &mut Catalog,
    words: &[String],
    asked_sats: Option<u128>,
) -> Result<TradeRequest> {
    let trade = read_trade(catalog, words, asked_sats)?;
    if let Some(sats) =
        asked_sats.filter(|&sats| (trade.coin_out, trade.amount) != (BTC, TradeAmount::ExactOut(sats)))
    {
        let asked = catalog.show(BTC, sats);
        return Err(bad_input(format!(
            "the payment link asks for {asked}; write the trade as \"RUNE for {asked}\", or give the address alone"
        )));
    }
    Ok(trade)
}
