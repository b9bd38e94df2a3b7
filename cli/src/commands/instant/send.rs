//! `runeway instant send`: makes several payments in vouchers, all or none.

use anyhow::Result;
use clap::Args;
use runeway_api::vouchers::{AssetAmount, Payment, Transfer};

use super::assets::{self, in_quotes};
use super::requester::{RequestArgs, line};
use crate::amount;
use crate::catalog::BTC;
use crate::exit::bad_input;
use crate::ledger_account::parse_account_to_pay;
use crate::output::Report;
use crate::session::Session;

#[derive(Args)]
pub struct SendArgs {
    /// "AMOUNT to ACCOUNT", with "and" between up to 32. An account is an address or a principal, and
    /// an amount may be shares, as in "500 shares:7".
    #[arg(required = true)]
    payments: Vec<String>,
    /// A note that everybody can read in the log. Give one for all payments, or one for each.
    #[arg(long, value_name = "TEXT")]
    memo: Vec<String>,
    #[command(flatten)]
    request: RequestArgs,
}

pub fn run(session: &mut Session, args: &SendArgs) -> Result<Report> {
    let (requester, phrases) = (args.request.open(session)?, amount::list(&args.payments));
    if args.memo.len() > 1 && args.memo.len() != phrases.len() {
        return Err(bad_input("give one --memo for all payments, or one for each"));
    }
    let mut payments = Vec::new();
    for (place, phrase) in phrases.into_iter().enumerate() {
        let mut payment = read_payment(session, phrase)?;
        payment.memo = args.memo.get(place).or(args.memo.first()).cloned();
        payments.push(payment);
    }
    requester.send(session, Transfer { payments }, |session, transfer| {
        let describe = |Payment { to, asset, amount, memo, .. }: &Payment| {
            let memo = memo.as_deref().map(|memo| format!(", with {}", in_quotes(memo))).unwrap_or_default();
            line("Pay", format!("{} to {to}{memo}", assets::show(&mut session.catalog, asset, *amount)))
        };
        Ok(transfer.payments.iter().map(describe).collect())
    })
}

fn read_payment(session: &mut Session, phrase: String) -> Result<Payment> {
    let [amount, to] = &amount::phrases(&[phrase], &["to"])[..] else {
        return Err(bad_input("write a payment as \"500 sats to ACCOUNT\", with \"and\" between several"));
    };
    let (to, asked_sats) = parse_account_to_pay(to, session.client.network)?;
    let paid = assets::read(&mut session.catalog, amount)?;
    if let Some(sats) = asked_sats.filter(|&sats| paid != AssetAmount::new(BTC, sats)) {
        let asked = session.catalog.show(BTC, sats);
        return Err(bad_input(format!(
            "the payment link asks for {asked}; send that, or give the address alone"
        )));
    }
    Ok(Payment::new(to, paid.asset, paid.amount))
}
