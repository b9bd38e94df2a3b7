use std::collections::BTreeMap;
use std::fmt;

/// How often each action and fault was tried, and how often it took effect.
#[derive(Default)]
pub struct Tally(BTreeMap<&'static str, [u64; 2]>);

impl Tally {
    pub fn tried(&mut self, name: &'static str) {
        self.0.entry(name).or_default()[0] += 1;
    }

    pub fn count(&mut self, name: &'static str, took_effect: bool) {
        self.0.entry(name).or_default()[1] += u64::from(took_effect);
    }

    pub fn took_effect(&self, name: &str) -> u64 {
        self.0.get(name).map_or(0, |counts| counts[1])
    }
}

impl fmt::Display for Tally {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        use crate::{actions, cheats, faults};
        let groups = [
            ("Action", "Succeeded", actions::ACTIONS),
            ("Fault", "Fired", faults::FAULTS),
            ("Cheat", "Refused", cheats::CHEATS),
        ];
        for (kind, verb, moves) in groups {
            writeln!(f, "{kind:<28}{:>8}{verb:>11}", "Tried")?;
            for (name, ..) in moves {
                writeln!(
                    f,
                    "{name:<28}{:>8}{:>11}",
                    self.0.get(name).map_or(0, |counts| counts[0]),
                    self.took_effect(name)
                )?;
            }
            writeln!(f)?;
        }
        Ok(())
    }
}
