//! `runeway swap`: trades along the router's best route.

use anyhow::Result;
use clap::Args;
use runeway_api::amm::Guards;
use runeway_api::router::{Portion, Recipient, TradeAmount};

use super::quote::read_trade;
use super::trade_args::{DeadlineArgs, TradeArgs};
use crate::address::parse_payee;
use crate::catalog::BTC;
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
    /// Refuse to receive less, after all fees.
    #[arg(long, value_name = "AMOUNT")]
    min_out: Option<String>,
    /// Refuse to pay more, with all fees.
    #[arg(long, value_name = "AMOUNT")]
    max_in: Option<String>,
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
    let asked_sats = payee.as_ref().and_then(|payee| payee.sats);
    let mut trade = read_trade(&mut session.catalog, &args.trade, asked_sats)?;
    if let Some(sats) =
        asked_sats.filter(|&sats| (trade.coin_out, trade.amount) != (BTC, TradeAmount::ExactOut(sats)))
    {
        let asked = session.catalog.show(BTC, sats);
        return Err(bad_input(format!(
            "the payment link asks for {asked}; write the trade as \"RUNE for {asked}\", or give the address alone"
        )));
    }
    let mut bound = |coin, text: &Option<String>| {
        text.as_ref().map(|text| session.catalog.amount_of(coin, text)).transpose()
    };
    trade.guards = Some(Guards {
        min_output: bound(trade.coin_out, &args.min_out)?,
        max_input: bound(trade.coin_in, &args.max_in)?,
        ..Guards::default()
    });
    trade.recipients =
        payee.map(|payee| vec![Recipient { address: payee.address.to_string(), takes: Portion::Rest }]);
    let mut extended = args.routing.apply(session, trade)?;
    extended.deadline_time = args.deadline.time()?;
    // A router of release 0.1.0 knows only the plain action.
    let is_plain = extended.via.is_none() && extended.deadline_time.is_none();
    signing.transact(session, if is_plain { extended.trade.into() } else { extended.into() })
}
