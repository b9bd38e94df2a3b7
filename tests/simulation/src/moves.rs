//! Lists every move, and chooses a seed's mix of them.
//!
//! A run leaves out a third of the faults and of the enemy's moves, and favours some of the rest. A
//! fault that was always there would hide the breaches that need a long run-up.

use anyhow::{Context, Result};
use rand::Rng;
use rand::seq::SliceRandom;

use crate::simulation::{Move, Party};
use crate::{actions, cheats, enemy, faults, instant, operator, vaults, young};

/// The honest moves that keep their weight however quiet the market is.
const STEADY: [&str; 6] = [
    "reconcile",
    "post a price",
    "pause or resume",
    "create a pool",
    "create a market",
    "add to a young pool",
];

/// About a sixth of the weight of a block.
const FAVOURED_WEIGHT: u32 = 80;

pub struct Group {
    pub party: Party,
    /// The headings of the three columns of the group's table.
    pub headings: [&'static str; 3],
    pub moves: Vec<Move>,
}

pub fn groups(has_operator: bool, has_vouchers: bool) -> Vec<Group> {
    let group = |party, name, verb, moves: &[&[Move]]| Group {
        party,
        headings: [name, "Tried", verb],
        moves: moves.concat(),
    };
    let mut groups = vec![
        group(Party::Honest, "Action", "Succeeded", &[actions::ACTIONS, young::ACTIONS]),
        group(Party::Network, "Fault", "Fired", &[faults::FAULTS]),
        group(Party::Cheat, "Cheat", "Refused", &[cheats::CHEATS]),
        group(
            Party::Enemy,
            "Enemy",
            "Went on",
            &[enemy::OPENINGS, &enemy::forgeries(), enemy::WHILE_PENDING, enemy::ONCE_DROPPED],
        ),
    ];
    if has_vouchers {
        groups[0].moves.extend([vaults::ACTIONS, instant::ACTIONS].concat());
        groups[2].moves.extend(cheats::WITH_VOUCHERS);
        let follow_ups = [enemy::WHILE_PENDING_WITH_VOUCHERS, enemy::ONCE_DROPPED_WITH_VOUCHERS].concat();
        groups[3].moves.extend([enemy::WITH_VOUCHERS, &follow_ups].concat());
    }
    groups
        .extend(has_operator.then(|| group(Party::Operator, "Operator", "Succeeded", &[operator::REPAIRS])));
    groups
}

/// Each move with its weight in this run.
pub struct Mix(Vec<(Party, Move)>);

impl Mix {
    pub fn choose(groups: Vec<Group>, takes_all: bool, random: &mut impl Rng) -> Self {
        // In a quiet market, the signatures that the enemy has kept stay valid for longer.
        let (mut moves, bustle) = (Vec::new(), [1, 2, 4][random.gen_range(0..3)]);
        for Group { party, moves: usual, .. } in groups {
            for (name, weight, start) in usual {
                let quarters: &[u32] = match party {
                    _ if takes_all => &[4],
                    // Slow blocks make long queues.
                    Party::Honest if name == "mine" => &[1, 2, 4],
                    Party::Honest if STEADY.contains(&name) => &[4],
                    Party::Honest | Party::Cheat => &[bustle],
                    Party::Operator => &[4],
                    Party::Network | Party::Enemy => &[0, 0, 4, 4, 4, 12],
                };
                moves.push((party, (name, weight * quarters[random.gen_range(0..quarters.len())], start)));
            }
        }
        Self(moves)
    }

    pub fn leave_out(&mut self, words: &str) {
        let named = self.0.iter_mut().filter(|(_, (name, ..))| name.contains(words));
        named.for_each(|(_, (_, weight, _))| *weight = 0);
    }

    pub fn favour(&mut self, names: &[&str]) {
        let named = self.0.iter_mut().filter(|(_, (name, ..))| names.contains(name));
        named.for_each(|(_, (_, weight, _))| *weight = (*weight).max(FAVOURED_WEIGHT));
    }

    pub fn left_out(&self) -> Vec<&'static str> {
        self.0.iter().filter(|(_, (_, weight, _))| *weight == 0).map(|(_, (name, ..))| *name).collect()
    }

    /// One of `follow_ups` if the run has any of them, and otherwise any move.
    pub fn pick(&self, follow_ups: &[Move], random: &mut impl Rng) -> Result<(Party, Move)> {
        let follows_up = |name| follow_ups.iter().any(|&(follow_up, ..)| follow_up == name);
        let pressing = |&(_, (name, weight, _)): &(Party, Move)| weight * u32::from(follows_up(name));
        let pressed = self.0.choose_weighted(random, pressing).ok();
        let any = || self.0.choose_weighted(random, |(_, (_, weight, _))| *weight).ok();
        pressed.or_else(any).copied().context("no move is left")
    }
}
