//! Runs the canisters against a real Bitcoin Core and a real ord. This checks that what the pools sign
//! is valid Bitcoin, and that the local stand-in for Bitcoin behaves as Core does.
//! `docs/conformance.md` says how to run it.
//!
//! The layers, from top to bottom:
//!
//! - `stages`: the cases.
//! - `setup` and `audit`: the market that the cases start from, and the comparison with ord.
//! - `ree`: plays REE's Orchestrator.
//! - `chain`: Core and the stand-in, side by side.
//! - `bitcoind`, `ord`, `daemon`, `payment` and `tally`: the servers, plain transactions, and counts.

mod audit;
mod bitcoind;
mod chain;
mod daemon;
mod ord;
mod payment;
mod ree;
mod setup;
mod stages;
mod tally;

use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use clap::Parser;

use self::stages::STAGES;

#[derive(Parser)]
struct Args {
    /// Chooses the random actions and payments.
    #[arg(default_value_t = 1)]
    seed: u64,
    /// Runs one stage alone.
    #[arg(long, value_parser = STAGES.map(|(name, _)| name))]
    only: Option<String>,
    #[arg(long, env = "BITCOIND")]
    bitcoind: PathBuf,
    #[arg(long, env = "ORD")]
    ord: PathBuf,
}

fn main() -> Result<()> {
    let args = Args::parse();
    let mut market = setup::open(&args.bitcoind, &args.ord, args.seed).context("in the setup")?;
    for (name, stage) in STAGES {
        if args.only.as_deref().is_none_or(|only| only == name) {
            eprintln!("Running {name}");
            stage(&mut market).with_context(|| format!("in the stage {name}, with seed {}", args.seed))?;
        }
    }
    market.ree.settle(&market.users)?;
    let chain = &mut market.ree.chain;
    ensure!(
        chain.world.sandbox().traps().is_empty(),
        "a canister trapped: {:?}",
        chain.world.sandbox().traps()
    );
    if args.only.is_none() {
        chain.tally.require_coverage()?;
    }
    println!("{}", chain.tally);
    Ok(())
}
