//! Whether moving an oracle pool pays, and whether a true fall is liquidated.
//!
//! Everything goes through methods that the first release already had, so the same plans run on
//! any release's Wasm.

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
            let plan = Plan { has_rival: true, ..found.richest.plan };
            report::trial("with a rival bidder", &plan, &play(&mut stage, &plan)?);
        }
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
