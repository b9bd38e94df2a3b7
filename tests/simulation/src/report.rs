//! Sums up several runs: how often each move took effect, and which seeds found which breach.

use std::collections::BTreeMap;
use std::fmt;

use crate::breach::Kind;
use crate::moves::{Group, groups};
use crate::run::Outcome;
use crate::tally::Tally;

const SEEDS_SHOWN: usize = 8;

pub struct Report {
    groups: Vec<Group>,
    tally: Tally,
    runs: u64,
    steps: u64,
    /// The seeds that found each kind of breach.
    breaches: BTreeMap<Kind, Vec<u64>>,
}

impl Report {
    pub fn new(has_operator: bool, has_vouchers: bool) -> Self {
        Self {
            groups: groups(has_operator, has_vouchers),
            tally: Tally::default(),
            runs: 0,
            steps: 0,
            breaches: BTreeMap::new(),
        }
    }

    pub fn add(&mut self, outcome: &Outcome) {
        self.tally.add(&outcome.tally);
        (self.runs, self.steps) = (self.runs + 1, self.steps + outcome.steps);
        if let Err(breach) = &outcome.end {
            self.breaches.entry(Kind::of(breach)).or_default().push(outcome.seed);
        }
    }

    pub fn is_clean(&self) -> bool {
        self.breaches.is_empty()
    }

    /// A table for each group.
    pub fn moves(&self) -> String {
        let row = |name, tried: &dyn fmt::Display, took_effect: &dyn fmt::Display| {
            format!("{name:<32}{tried:>8}{took_effect:>11}\n")
        };
        let mut table = String::new();
        for Group { headings: [name, tried, verb], moves, .. } in &self.groups {
            table += &row(name, tried, verb);
            for (name, ..) in moves {
                let [tried, took_effect] = self.tally.of(name);
                table += &row(name, &tried, &took_effect);
            }
            table.push('\n');
        }
        table
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        for (kind, seeds) in &self.breaches {
            let first = &seeds[..seeds.len().min(SEEDS_SHOWN)];
            writeln!(f, "{:>5}  {kind}; first in seeds {first:?}", seeds.len())?;
        }
        let breaches: usize = self.breaches.values().map(Vec::len).sum();
        write!(f, "{breaches} breaches in {} steps of {} seeds.", self.steps, self.runs)
    }
}
