//! Tries random plans of one kind, and then variations of the best.

use anyhow::{Context, Result};
use rand::Rng;

use super::plan::{Kind, Plan};
use super::play::Outcome;

#[derive(Clone, Copy)]
pub struct Trial {
    pub plan: Plan,
    pub outcome: Outcome,
}

pub struct Findings {
    /// The greatest gain for its pool's depth.
    pub richest: Trial,
    /// The greatest gain for what it risks.
    pub boldest: Trial,
    /// How many plans took anything from a market, and how many gained more than they may.
    pub takers: usize,
    pub breaches: usize,
}

impl Trial {
    /// Orders trials by gain. One that lost is ranked by the share of its cost that it won back, since
    /// ranking by the loss would lead to plans that do nothing.
    fn rank(&self, unit: f64) -> (bool, f64) {
        let Outcome { gain, takings, .. } = self.outcome;
        match (gain > 0.0, takings > 0.0) {
            (true, _) => (true, gain / unit.max(1.0)),
            (false, true) => (false, takings / (takings - gain)),
            (false, false) => (false, gain / self.plan.depth as f64),
        }
    }
}

pub fn search(
    kind: Kind,
    plans: u32,
    random: &mut impl Rng,
    mut play: impl FnMut(&Plan) -> Result<Outcome>,
) -> Result<Findings> {
    let units: [fn(&Trial) -> f64; 2] = [|trial| trial.plan.depth as f64, |trial| trial.outcome.at_risk];
    let mut trials = Vec::new();
    for index in 0..plans {
        let leader = best(&trials, units[index as usize % 2]);
        let plan = match leader.filter(|leader| index >= plans / 2 && leader.outcome.takings > 0.0) {
            Some(leader) => leader.plan.varied(random),
            None => Plan::random(kind, random),
        };
        trials.push(Trial { plan, outcome: play(&plan)? });
    }
    let [richest, boldest] = units.map(|unit| best(&trials, unit).context("no plan was tried"));
    Ok(Findings {
        richest: richest?,
        boldest: boldest?,
        takers: trials.iter().filter(|trial| trial.outcome.takings > 0.0).count(),
        breaches: trials.iter().filter(|trial| trial.outcome.is_breach(kind)).count(),
    })
}

fn best(trials: &[Trial], unit: fn(&Trial) -> f64) -> Option<Trial> {
    let rank = |trial: &Trial| trial.rank(unit(trial));
    trials
        .iter()
        .copied()
        .max_by(|one, other| rank(one).partial_cmp(&rank(other)).expect("ranks are numbers"))
}
