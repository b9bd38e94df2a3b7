//! Tests lending's economics: whether it pays to move the oracle pool, from which a market reads its
//! price, and whether loans are liquidated when the price truly falls.
//!
//! Everything goes through methods that the first release already had, so the same plans run on any
//! release's Wasm.

mod fall;
mod party;
mod plan;
mod play;
mod report;
mod scene;
mod search;
mod stage;

use anyhow::Result;
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use runeway_client::Modules;

use self::fall::Fall;
use self::plan::{Kind, Plan};
use self::play::play;
use self::search::search;
use self::stage::{DEPTHS, Stage};

/// Prints what it finds, and returns whether both properties hold.
pub fn run(seed: u64, plans: u32, modules: Modules) -> Result<bool> {
    let (mut stage, mut random) = (Stage::new(modules), ChaCha8Rng::seed_from_u64(seed));
    let mut holds = true;
    println!("Moving the oracle pool: {plans} plans of each kind, seed {seed}. Amounts are in sats.");
    for kind in Kind::ALL {
        let found = search(kind, plans, &mut random, |plan| play(&mut stage, plan))?;
        report::findings(kind, &found);
        holds &= found.breaches == 0;
        if kind == Kind::HeldDump {
            let plan = Plan { has_competitor: true, ..found.richest.plan };
            report::trial("with a rival bidder", &plan, &play(&mut stage, &plan)?);
        }
    }

    println!("\nBeyond the properties, a market that has no price for two weeks:");
    for (title, plan) in [("alone", Plan::wind_down(false)), ("with a rival bidder", Plan::wind_down(true))] {
        report::trial(title, &plan, &play(&mut stage, &plan)?);
    }

    report::heading_of_falls();
    for fall in DEPTHS.into_iter().flat_map(Fall::all) {
        let aftermath = fall.run(&mut stage)?;
        report::fall(&fall, &aftermath);
        holds &= aftermath.is_sound();
    }
    println!("\n{}", if holds { "Both properties hold." } else { "A property FAILS." });
    Ok(holds)
}

#[cfg(test)]
mod tests {
    use super::plan::{Provider, Push, Reversal};
    use super::*;
    use crate::network::read_modules;

    /// One test, since building a stage takes most of its time.
    #[test]
    fn a_short_search_finds_no_breach_and_a_true_fall_is_liquidated() {
        let (mut stage, depth) = (Stage::new(read_modules(None).unwrap()), DEPTHS[1]);
        let mut random = ChaCha8Rng::seed_from_u64(1);
        let brief = |push: Push| Push { blocks: push.blocks.min(48), depth_before: None, ..push };
        for kind in [Kind::Pump, Kind::HeldDump, Kind::QueuedDump] {
            let found = search(kind, 3, &mut random, |plan| {
                let (rise, fall) = (plan.rise.map(brief), plan.fall.map(brief));
                play(&mut stage, &Plan { depth, markets: 1, rise, fall, ..*plan })
            });
            assert_eq!(found.unwrap().breaches, 0, "{kind}");
        }

        // Plans do reach the market: a held dump gains, though no more than it may.
        let dump = Plan {
            kind: Kind::HeldDump,
            depth,
            markets: 1,
            provider: Provider::Stranger,
            victims: &[None],
            reversal: Reversal::Afterwards,
            rise: None,
            fall: Some(Push { depth_before: None, price: Some(0.7), depth_after: None, blocks: 60 }),
            has_competitor: false,
        };
        let outcome = play(&mut stage, &dump).unwrap();
        assert!(outcome.gain > 0.0 && !outcome.is_breach(dump.kind), "{outcome:?}");
        let sold = depth as f64 * (0.7_f64.sqrt().recip() - 1.0);
        assert!((outcome.at_risk / sold - 1.0).abs() < 0.001, "{outcome:?}");

        let aftermath = Fall { depth, loans: 2, has_buyers: true }.run(&mut stage).unwrap();
        assert!(aftermath.is_sound(), "{aftermath:?}");
    }
}
