//! Many users do everything at once while the network misbehaves, and an auditor watches.
//!
//! A step starts one action or one fault, delivers some of the messages that are on their way, and
//! is audited. Calls therefore stay open across steps, and interleave at every await.

mod actions;
mod auditor;
mod cheats;
mod faults;
mod recovery;
mod setup;
mod simulation;
mod tally;
mod wallets;

use std::process::ExitCode;

use clap::Parser;

use self::simulation::Simulation;

#[derive(Parser)]
struct Args {
    seed: u64,
    steps: u64,
}

fn main() -> ExitCode {
    let Args { seed, steps } = Args::parse();
    let mut simulation = Simulation::new(seed);
    let outcome = simulation.run(steps);
    println!("{}", simulation.tally);
    match outcome {
        Ok(()) => {
            println!("No breach in {steps} steps of seed {seed}. Final state: {}", simulation.fingerprint())
        }
        Err(ref breach) => println!("BREACH at step {} of seed {seed}: {breach:#}", simulation.step),
    }
    // The harness would audit again, and hide the breach behind its own panic.
    std::mem::forget(simulation);
    if outcome.is_ok() { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn run(seed: u64, steps: u64) -> Simulation {
        let mut simulation = Simulation::new(seed);
        simulation.run(steps).unwrap();
        simulation
    }

    #[test]
    fn short_runs_find_no_breach_and_try_everything() {
        let runs = std::thread::scope(|threads| {
            [1, 2, 3].map(|seed| threads.spawn(move || run(seed, 1_000).tally)).map(|run| run.join().unwrap())
        });
        let names = actions::ACTIONS.iter().chain(faults::FAULTS).map(|&(name, ..)| name);
        let missed: Vec<_> = names.filter(|name| runs.iter().all(|run| run.took_effect(name) == 0)).collect();
        assert!(missed.is_empty(), "{missed:?}");
    }

    #[test]
    fn a_seed_reproduces_its_run() {
        let [first, again, other] = [7, 7, 8].map(|seed| run(seed, 60).fingerprint());
        assert!(first == again && first != other);
    }
}
