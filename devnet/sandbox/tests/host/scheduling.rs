//! The order of messages, the clock and timers.

use std::collections::BTreeSet;

use crate::support::*;

/// The order in which one canister hears from two others, which send two calls each.
fn race(seed: u64) -> Vec<String> {
    let (mut sandbox, [a, b, target]) = seeded_probes(seed);
    for (sender, texts) in [(a, ["a1", "a2"]), (b, ["b1", "b2"])] {
        let script = texts.map(|text| send(target, &[note(text)]));
        sandbox.submit(ingress(sender, "update", &script));
    }
    sandbox.run();
    sandbox.notes(target)
}

#[test]
fn the_same_seed_gives_the_same_run() {
    for seed in 0..8 {
        assert_eq!(race(seed), race(seed));
    }
}

#[test]
fn seeds_reach_every_order_that_keeps_each_pair_in_sequence() {
    let orders: BTreeSet<_> = (0..100).map(|seed| race(seed).concat()).collect();
    let expected = ["a1a2b1b2", "a1b1a2b2", "a1b1b2a2", "b1a1a2b2", "b1a1b2a2", "b1b2a1a2"];
    assert_eq!(Vec::from_iter(orders), expected);
}

#[test]
fn the_calls_of_one_user_arrive_in_any_order() {
    let order = |seed| {
        let (mut sandbox, [a]) = seeded_probes(seed);
        for text in ["1", "2"] {
            sandbox.submit(ingress(a, "update", &[note(text)]));
        }
        sandbox.run();
        sandbox.notes(a).concat()
    };
    let orders: BTreeSet<_> = (0..16).map(order).collect();
    assert_eq!(Vec::from_iter(orders), ["12", "21"]);
}

#[test]
fn time_moves_only_when_advanced() {
    let (mut sandbox, [a, b]) = probes();
    let start = sandbox.time();
    let seen = sandbox.run_update(a, &[call(b, "update", &[]), Op::Time]).unwrap();
    assert_eq!(seen[1].number(), start);
    sandbox.advance_time(2 * SECOND);
    assert_eq!(sandbox.run_query(a, &[Op::Time]).unwrap()[0].number(), start + 2_000_000_000);
}

#[test]
fn timers_fire_once_when_due() {
    let (mut sandbox, [a, b]) = probes();
    let late = vec![call(b, "update", &[]), note("late")];
    sandbox.run_update(a, &[Op::SetTimer(20, late), Op::SetTimer(10, vec![note("soon")])]).unwrap();
    let timeline: [(u32, &[&str]); 4] =
        [(9, &[]), (1, &["soon"]), (10, &["soon", "late"]), (100, &["soon", "late"])];
    for (seconds, expected) in timeline {
        sandbox.advance_time(seconds * SECOND);
        sandbox.run();
        assert_eq!(sandbox.notes(a), expected);
    }
    assert_eq!(sandbox.traps(), []);
}

#[test]
fn a_timer_that_traps_is_undone_and_not_repeated() {
    let (mut sandbox, [a]) = probes();
    sandbox.begin(a, &[Op::SetTimer(0, vec![note("lost"), Op::Trap])]);
    assert!(sandbox.notes(a).is_empty());
    assert_eq!(sandbox.traps().len(), 1);
}

#[test]
fn a_sandbox_can_move_to_another_thread() {
    let (mut sandbox, [a]) = probes();
    sandbox.run_update(a, &[note("here")]).unwrap();
    let notes = std::thread::spawn(move || sandbox.notes(a)).join().unwrap();
    assert_eq!(notes, ["here"]);
}
