//! `runeway keep`: the keeper, which does in rounds what a deployment needs somebody to do. It
//! reconciles pools with Bitcoin, liquidates loans, cancels rolled-back transactions and reports
//! alarms. If asked, it also trades between the pools on Bitcoin and the vouchers' ledger.
//!
//! Each round starts from what the canisters say now, never from an earlier reply. Doing a job twice is
//! safe, whether after a lost reply, after a rollback or by another keeper: both transactions spend the
//! same UTXO of the market, so Bitcoin mines at most one. Arbitrage has rules of its own.

mod alarms;
mod arbitrage;
mod cancellations;
mod journal;
mod liquidations;
mod purse;
mod reconciler;
mod revivable;
mod round;
mod sizing;
mod trade;

use std::collections::BTreeSet;
use std::path::PathBuf;
use std::time::Duration;

use anyhow::Result;
use clap::{Arg, Args};

use self::arbitrage::ArbitrageArgs;
use self::journal::Journal;
use self::liquidations::Liquidator;
use self::purse::Purse;
use self::reconciler::{Reconciler, oracles, vaults_in_doubt};
use self::round::Round;
use super::pools::all_markets;
use crate::output::progress;
use crate::session::{Canister, Session};
use crate::transaction::SigningArgs;

#[derive(Args)]
#[command(mut_args = unattended)]
pub struct KeepArgs {
    /// Run one round, and exit.
    #[arg(long)]
    once: bool,
    /// The pause between two rounds.
    #[arg(long, value_name = "SECONDS", default_value_t = 30, conflicts_with = "once", value_parser = clap::value_parser!(u64).range(1..=86_400))]
    every: u64,
    /// The most to spend in any 24 hours on cancelling rolled-back transactions. Half may go at once.
    #[arg(long, value_name = "SATS", default_value_t = 50_000, value_parser = crate::figure::sats)]
    fee_budget: u64,
    /// Where to note what was signed, so that the budget and any arbitrage outlast a restart.
    #[arg(long, value_name = "FILE", default_value = "runeway-keep.json")]
    journal: PathBuf,
    #[command(flatten)]
    arbitrage: ArbitrageArgs,
    #[command(flatten)]
    signing: SigningArgs,
}

/// Adapts the signing options to a keeper, which has nobody to ask and no other wallet to hand a
/// transaction to.
fn unattended(arg: Arg) -> Arg {
    match arg.get_id().as_str() {
        "yes" => arg.required(true),
        "psbt" | "runes_address" => arg.hide(true).conflicts_with("yes"),
        "psbt_format" | "public_key" | "runes_public_key" => arg.hide(true),
        _ => arg,
    }
}

struct Keeper<'a> {
    purse: Purse<'a>,
    lending: Reconciler,
    amm: Reconciler,
    /// `None` until the router names a vouchers canister.
    vaults: Option<Reconciler>,
    liquidator: Liquidator,
    arbitrage: &'a ArbitrageArgs,
}

pub fn run(session: &mut Session, args: &KeepArgs) -> Result<()> {
    let signing = args.signing.open(session)?;
    // A wallet that cannot be read now is a mistake, and not something to wait out.
    signing.wallet.funds(session)?;
    let mut keeper = Keeper {
        purse: Purse::new(signing, Journal::open(&args.journal, args.fee_budget)?)?,
        lending: Reconciler::new("lending", session.id(Canister::Lending)),
        amm: Reconciler::new("amm", session.id(Canister::Amm)),
        vaults: None,
        liquidator: Liquidator::default(),
        arbitrage: &args.arbitrage,
    };
    args.arbitrage.check(session, &keeper.purse)?;
    if args.once {
        let round = keeper.round(session);
        round.report(session).print(session.json)?;
        return round.conclude();
    }
    progress(format!("A round every {} s. It is shown when it differs from the last.", args.every));
    let mut shown = None;
    loop {
        let report = keeper.round(session).report(session);
        if shown.as_ref() != Some(&report.json) {
            report.print(session.json)?;
        }
        shown = Some(report.json);
        std::thread::sleep(Duration::from_secs(args.every));
    }
}

impl Keeper<'_> {
    /// Liquidations come before cancellations, because a liquidation also cancels its market's
    /// rolled-back transactions, and at a profit.
    fn round(&mut self, session: &mut Session) -> Round {
        let mut round = Round::default();
        let markets = round.attempt("lending", all_markets(session)).unwrap_or_default();
        self.lending.run(session, &BTreeSet::new(), &mut round);
        self.amm.run(session, &oracles(&markets, session.id(Canister::Amm)), &mut round);
        if let Some(Some(id)) = round.attempt("router", session.vouchers_if_known()) {
            let in_doubt = round.attempt("vouchers", vaults_in_doubt(session)).unwrap_or_default();
            self.vaults
                .get_or_insert_with(|| Reconciler::new("vouchers", id))
                .run(session, &in_doubt, &mut round);
        }
        for market in &markets {
            self.liquidator.run(session, &mut self.purse, &market.state.address, &mut round);
        }
        cancellations::run(session, &mut self.purse, &markets, &mut round);
        arbitrage::run(session, &mut self.purse, self.arbitrage, &mut round);
        alarms::run(session, &self.purse, &mut round);
        round
    }
}
