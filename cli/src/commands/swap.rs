use anyhow::Result;
use clap::Args;
use runeway_api::amm::Guards;
use runeway_api::router::{Portion, Recipient};

use super::quote::{SearchArgs, read_trade};
use crate::output::Report;
use crate::session::Session;
use crate::transaction::SigningArgs;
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
        ..Guards::default()
    });
    trade.route = args.search.route();
    let recipient =
        args.recipient.as_ref().map(|text| parse_address(text, session.client.network)).transpose()?;
    trade.recipients =
        recipient.map(|address| vec![Recipient { address: address.to_string(), takes: Portion::Rest }]);
    signing.transact(session, trade.into())
}
