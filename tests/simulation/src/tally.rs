//! Counts the moves of a run for its report.

use std::collections::BTreeMap;

/// How often each move was tried, and how often it took effect.
#[derive(Default)]
pub struct Tally(BTreeMap<&'static str, [u64; 2]>);

impl Tally {
    pub fn tried(&mut self, name: &'static str) {
        self.0.entry(name).or_default()[0] += 1;
    }

    pub fn count(&mut self, name: &'static str, took_effect: bool) {
        self.0.entry(name).or_default()[1] += u64::from(took_effect);
    }

    /// How often a move was tried, and how often it took effect.
    pub fn of(&self, name: &str) -> [u64; 2] {
        self.0.get(name).copied().unwrap_or_default()
    }

    pub fn add(&mut self, other: &Self) {
        for (name, [tried, took_effect]) in &other.0 {
            let counts = self.0.entry(name).or_default();
            *counts = [counts[0] + tried, counts[1] + took_effect];
        }
    }
}
