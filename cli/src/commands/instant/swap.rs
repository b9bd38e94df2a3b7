//! `runeway instant swap`: trades vouchers through the ledger's orders and pools.

use anyhow::{Result, bail, ensure};
use clap::Args;
use runeway_api::amm::SwapAmount;
use runeway_api::router::{DEFAULT_MAX_POOLS, FeeKind, Portion, Recipient, TradeAmount};
use runeway_api::vouchers::{FEES, InstantQuote, InstantSwap};

use super::quote::RouteArgs;
use super::requester::{RequestArgs, line};
use super::slippage::SlippageArgs;
use crate::catalog::BTC;
use crate::clock;
use crate::commands::swap::read_payment;
use crate::commands::trade_args::{BoundArgs, YEAR_SECONDS};
use crate::ledger_account::parse_account_to_pay;
use crate::output::Report;
use crate::session::Session;
use crate::transaction::ImpactArgs;
use runeway_format::bps;

#[derive(Args)]
pub struct SwapArgs {
    /// "AMOUNT for COIN" pays exactly that, "COIN for AMOUNT" receives exactly that, and
    /// "all COIN for COIN" pays all that the account has.
    #[arg(required = true)]
    trade: Vec<String>,
    #[command(flatten)]
    bounds: BoundArgs,
    #[command(flatten)]
    slippage: SlippageArgs,
    #[command(flatten)]
    impact: ImpactArgs,
    /// Credit the output to this address or principal.
    #[arg(long, value_name = "ACCOUNT")]
    recipient: Option<String>,
    /// Trade through this pool and no orders. Repeat it for several, in order.
    #[arg(long, value_name = "N", conflicts_with = "max_pools")]
    pool: Vec<u32>,
    #[command(flatten)]
    routing: RouteArgs,
    /// The ledger refuses the request after this many seconds, by this machine's clock.
    #[arg(long, value_name = "SECONDS", value_parser = clap::value_parser!(u32).range(1..=YEAR_SECONDS))]
    expires_in: Option<u32>,
    #[command(flatten)]
    request: RequestArgs,
}

pub fn run(session: &mut Session, args: &SwapArgs) -> Result<Report> {
    let (mut requester, network) = (args.request.open(session)?, session.client.network);
    requester.deadline = args.expires_in.map(clock::after).transpose()?;
    let payee = args.recipient.as_ref().map(|text| parse_account_to_pay(text, network)).transpose()?;
    let trade = read_payment(&mut session.catalog, &args.trade, payee.as_ref().and_then(|(_, sats)| *sats))?;
    let amount = match trade.amount {
        TradeAmount::ExactIn(amount) => SwapAmount::ExactIn(amount),
        TradeAmount::ExactOut(amount) => SwapAmount::ExactOut(amount),
        TradeAmount::All => SwapAmount::ExactIn(u128::MAX),
    };
    let mut swap = InstantSwap::new(trade.coin_in, trade.coin_out, amount);
    swap.guards = Some(args.bounds.guards(&mut session.catalog, trade.coin_in, trade.coin_out)?);
    swap.recipients = payee.map(|(address, _)| vec![Recipient { address, takes: Portion::Rest }]);
    (swap.max_pools, swap.affiliates) = (args.routing.max_pools, args.routing.affiliates(network)?);
    swap.path = Some(args.pool.clone()).filter(|path| !path.is_empty());
    requester.send(session, swap, |session, swap| {
        if trade.amount == TradeAmount::All {
            swap.amount = SwapAmount::ExactIn(all(session, &requester.actor.account(), swap)?);
        }
        args.guard(session, swap)
    })
}

/// All that the account has of the swap's input, less any sats for the request's fee.
fn all(session: &mut Session, account: &str, swap: &InstantSwap) -> Result<u128> {
    let payees = swap.affiliates.iter().flatten().count() + swap.recipients.iter().flatten().count();
    let further_pools = swap.max_pools.unwrap_or(0).saturating_sub(DEFAULT_MAX_POOLS);
    let sats = FEES.request + FEES.payee * payees as u128 + FEES.search * u128::from(further_pools);
    let fee = if swap.coin_in == BTC { sats } else { 0 };
    let amount = session.vouchers()?.balance(account, swap.coin_in)?.saturating_sub(fee);
    ensure!(amount > 0, "the account has no {} to trade", swap.coin_in);
    Ok(amount)
}

impl SwapArgs {
    /// Quotes the swap, bounds the amount that the user left open, and describes the outcome.
    fn guard(&self, session: &mut Session, swap: &mut InstantSwap) -> Result<String> {
        let quote: InstantQuote = session.vouchers()?.query("quote", &*swap)?;
        if let Some(excess) = self.impact.excess(quote.price_impact_bps) {
            bail!(excess);
        }
        let (catalog, guards) = (&mut session.catalog, swap.guards.get_or_insert_default());
        let [mut pay, mut receive] = [quote.input, quote.output].map(|coin| catalog.show_all([coin]));
        match swap.amount {
            SwapAmount::ExactIn(_) => {
                let least = guards.min_output.get_or_insert(self.slippage.least(quote.output.value)?);
                receive += &format!(", and at least {}", catalog.show(swap.coin_out, *least));
            }
            SwapAmount::ExactOut(_) => {
                let most = guards.max_input.get_or_insert(self.slippage.most(quote.input.value)?);
                pay += &format!(", and at most {}", catalog.show(swap.coin_in, *most));
            }
        }
        let mut text = line("Pay", pay) + &line("Receive", receive);
        text.extend(
            swap.recipients.iter().flatten().map(|recipient| line("Credited to", &recipient.address)),
        );
        for fee in quote.fees.iter().filter(|fee| fee.kind == Some(FeeKind::Affiliate)) {
            let to = fee.to.as_deref().unwrap_or_default();
            text += &line("Commission", format!("{} to {to}", catalog.show_all([fee.coin])));
        }
        for leg in &quote.legs {
            text += &format!(
                "  {}: {} → {}\n",
                leg.with,
                catalog.show_all([leg.input]),
                catalog.show_all([leg.output])
            );
        }
        text += &line("Price impact", bps(quote.price_impact_bps));
        Ok(text + &line("Fee", format!("{} sats on top", quote.request_fee)))
    }
}
