//! A seeded simulation of the real canisters. Many users do everything at once while the network
//! misbehaves and an enemy attacks, and an auditor watches. `docs/simulation.md` says how to run it.
//!
//! A *move* is one thing that a user, the network or the enemy does. A *step* of a run, which is not
//! the kernel's record of that name, starts one move, delivers some of the messages that are on their
//! way, and is audited. Calls therefore stay open across steps, and interleave at every await.
//!
//! The layers, from top to bottom:
//!
//! - `report`, `run` and `moves` choose the moves and sum up. `economy` is a search of its own.
//! - `actions`, `young`, `vaults`, `instant`, `faults`, `cheats`, `enemy` and `operator` are the moves.
//! - `setup`, `wallets`, `holders`, `recovery`, `leaving` and `redemption` prepare a run, and check how
//!   it ends.
//! - `simulation` is the state of a run.
//! - `auditor` judges, and `notebook` is the enemy's memory.
//! - `network`, `pools`, `breach` and `tally` are what the others share.

mod actions;
mod auditor;
mod breach;
mod cheats;
mod economy;
mod enemy;
mod faults;
mod holders;
mod instant;
mod leaving;
mod moves;
mod network;
mod notebook;
mod operator;
mod pools;
mod recovery;
mod redemption;
mod report;
mod run;
mod setup;
mod simulation;
mod tally;
mod vaults;
mod wallets;
mod young;

use std::num::NonZeroU32;
use std::path::PathBuf;
use std::process::ExitCode;
use std::rc::Rc;

use anyhow::{Result, ensure};
use clap::Parser;

use self::network::{Build, read_modules};
use self::report::Report;
use self::run::{Options, run};

#[derive(Parser)]
struct Args {
    seed: u64,
    /// Of each run.
    #[arg(required_unless_present = "economy")]
    steps: Option<u64>,
    /// Searches instead for a profit in moving lending's oracle pool, and tries a true fall.
    #[arg(long, conflicts_with_all = ["steps", "seeds", "Options"])]
    economy: bool,
    /// How many plans of each kind that search tries.
    #[arg(long, value_name = "COUNT", default_value = "60", conflicts_with = "steps")]
    plans: NonZeroU32,
    /// Runs so many seeds from SEED on, and counts what they find by kind.
    #[arg(long, value_name = "COUNT", default_value_t = 1)]
    seeds: u64,
    /// Takes amm.wasm, lending.wasm and router.wasm from this folder, and vouchers.wasm if it is there.
    #[arg(long, value_name = "FOLDER")]
    wasm: Option<PathBuf>,
    #[command(flatten)]
    options: Options,
}

fn main() -> Result<ExitCode> {
    let Args { seed, steps, plans, seeds, wasm, options, .. } = Args::parse();
    let is_clean = match steps {
        Some(steps) => simulate(seed, seeds, steps, &options, Build::read(wasm.as_deref())?.into())?,
        None => economy::run(seed, plans.get(), read_modules(wasm.as_deref())?)?,
    };
    Ok(if is_clean { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}

fn simulate(seed: u64, seeds: u64, steps: u64, options: &Options, build: Rc<Build>) -> Result<bool> {
    let names = moves::groups(true, true).into_iter().flat_map(|group| group.moves).map(|(name, ..)| name);
    let names: Vec<_> = names.collect();
    for words in &options.without {
        ensure!(names.iter().any(|name| name.contains(words)), "no move has {words:?} in its name");
    }
    let mut report = Report::new(options.operator, build.vouchers.is_some());
    for seed in (seed..=u64::MAX).take(seeds.try_into()?) {
        let outcome = run(seed, steps, options, build.clone())?;
        report.add(&outcome);
        if seeds == 1 {
            print!("{}", report.moves());
        }
        println!("{outcome}");
    }
    if seeds > 1 {
        println!("\n{}{report}", report.moves());
    }
    Ok(report.is_clean())
}

#[cfg(test)]
mod tests {
    use super::run::Outcome;
    use super::simulation::Party;
    use super::*;

    fn clean_run(seed: u64, steps: u64, options: Options) -> Outcome {
        let outcome = run(seed, steps, &options, Build::read(None).unwrap().into()).unwrap();
        assert!(outcome.end.is_ok(), "{outcome}");
        outcome
    }

    /// After one run with a calm, shorter ones favour the moves that have not yet taken effect. Any change
    /// to a canister can alter how many that needs.
    #[test]
    fn short_runs_find_no_breach_and_try_everything() {
        let groups = moves::groups(true, true).into_iter().filter(|group| group.party != Party::Cheat);
        let mut missed: Vec<_> = groups.flat_map(|group| group.moves).map(|(name, ..)| name).collect();
        for seed in 1..=12 {
            let (steps, favoured) = if seed == 1 { (1_100, Vec::new()) } else { (400, missed.clone()) };
            let options =
                Options { operator: seed % 2 == 0, all_moves: true, favoured, ..Options::default() };
            let tally = clean_run(seed, steps, options).tally;
            missed.retain(|name| tally.of(name)[1] == 0);
            println!("After seed {seed}, these have not taken effect: {missed:?}");
            if missed.is_empty() {
                return;
            }
        }
        panic!("{missed:?} never took effect");
    }

    #[test]
    fn a_build_without_vouchers_runs_without_their_moves() {
        let build = Build { vouchers: None, ..Build::read(None).unwrap() };
        let options = Options { all_moves: true, ..Options::default() };
        let outcome = run(1, 60, &options, build.into()).unwrap();
        assert!(outcome.end.is_ok(), "{outcome}");
    }

    #[test]
    fn a_seed_reproduces_its_run() {
        let [first, again, other] =
            [7, 7, 8].map(|seed| clean_run(seed, 60, Options::default()).end.unwrap());
        assert!(first == again && first != other);
    }
}
