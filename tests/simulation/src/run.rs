//! Runs one seed, from the first pool to the last withdrawal.

use std::fmt;
use std::rc::Rc;

use anyhow::Result;
use bitcoin::hashes::sha256;
use rand::Rng;
use runeway_api::operation::{LogEntry, LogRequest};
use runeway_api::{Page, VOUCHERS_ID};

use crate::enemy;
use crate::moves::{Mix, groups};
use crate::network::Build;
use crate::simulation::{Party, Simulation};
use crate::tally::Tally;

const STEPS_BETWEEN_CALMS: u64 = 1_000;

#[derive(clap::Args, Clone, Default)]
pub struct Options {
    /// Has an operator reapply transactions and replay blocks.
    #[arg(long)]
    pub operator: bool,
    /// Uses every move at its usual weight, instead of a mix that the seed chooses.
    #[arg(long)]
    pub all_moves: bool,
    /// Leaves out the moves whose names contain this, so that what they find hides nothing else.
    #[arg(long, value_name = "WORDS")]
    pub without: Vec<String>,
    /// Prints each move and each reply.
    #[arg(long)]
    pub trace: bool,
    /// The moves that come far more often. The tests use it to reach the rare ones soon.
    #[arg(skip)]
    pub favoured: Vec<&'static str>,
}

pub struct Outcome {
    pub seed: u64,
    pub steps: u64,
    pub tally: Tally,
    /// A hash of the final state, or the breach.
    pub end: Result<sha256::Hash>,
}

impl fmt::Display for Outcome {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let Self { seed, steps, .. } = self;
        match &self.end {
            Ok(state) => write!(f, "No breach in {steps} steps of seed {seed}. Final state: {state}"),
            Err(breach) => write!(f, "BREACH at step {steps} of seed {seed}: {breach:#}"),
        }
    }
}

pub fn run(seed: u64, steps: u64, options: &Options, build: Rc<Build>) -> Result<Outcome> {
    let mut it = Simulation::new(seed, build)?;
    (it.is_traced, it.auditor.chain.has_operator) = (options.trace, options.operator);
    let end = take_steps(&mut it, steps, options).map(|()| it.fingerprint());
    if end.is_err() && options.trace {
        trace_logs(&mut it)?;
    }
    Ok(Outcome { seed, steps: it.step, tally: std::mem::take(&mut it.tally), end })
}

/// Prints the exchanges' latest events, oldest first.
fn trace_logs(it: &mut Simulation) -> Result<()> {
    let vouchers = it.auditor.vouchers.as_ref().map(|vouchers| (VOUCHERS_ID, vouchers.canister));
    for (id, exchange) in it.world.canisters.exchanges().into_iter().chain(vouchers) {
        let request = LogRequest { before: None, limit: Some(20) };
        let log: Page<LogEntry, u64> = it.world.query(exchange, "get_log", request)?;
        log.items
            .iter()
            .rev()
            .for_each(|entry| it.trace(format_args!("{id}: {}: {}", entry.event, entry.message)));
    }
    Ok(())
}

fn take_steps(it: &mut Simulation, steps: u64, options: &Options) -> Result<()> {
    let groups = groups(options.operator, it.has_vouchers());
    let mut mix = Mix::choose(groups, options.all_moves, &mut it.random);
    options.without.iter().for_each(|words| mix.leave_out(words));
    mix.favour(&options.favoured);
    it.left_out = mix.left_out();
    it.set_up()?;
    while it.step < steps {
        it.step += 1;
        let follow_ups = enemy::follow_ups(it)?;
        let (party, (name, _, start)) = mix.pick(&follow_ups, &mut it.random)?;
        (it.party, it.name) = (party, name);
        it.trace(format_args!("{name}"));
        if party != Party::Cheat {
            it.tally.tried(name);
        }
        start(it)?;
        it.disarm(it.step);
        let messages = if it.random.gen_bool(0.45) { usize::MAX } else { it.random.gen_range(0..8) };
        it.deliver(messages)?;
        it.auditor.audit(&mut it.world)?;
        if it.step.is_multiple_of(STEPS_BETWEEN_CALMS) && it.step < steps {
            it.calm()?;
            it.retire_young()?;
        }
    }
    it.calm()?;
    it.let_everybody_leave()
}
