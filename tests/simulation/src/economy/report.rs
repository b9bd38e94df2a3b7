//! Prints what the search of plans found, and how the true falls ended.

use super::fall::{Aftermath, BLOCKS_TO_SETTLE, FALL, FALL_BLOCKS, Fall};
use super::plan::{Kind, Plan};
use super::play::{Outcome, TOLERATED_GAIN};
use super::search::Findings;

pub fn findings(kind: Kind, found: &Findings) {
    let Findings { richest, boldest, takers, breaches } = found;
    let rule = match kind {
        Kind::Pump | Kind::QueuedDump => "anything".to_owned(),
        _ => format!("over {:.0}% of what they risk", TOLERATED_GAIN * 100.0),
    };
    println!("\n{} {kind}: {takers} took from a market, {breaches} gain {rule}", verdict(*breaches == 0));
    trial("best", &richest.plan, &richest.outcome);
    if boldest.plan != richest.plan {
        trial("best for its risk", &boldest.plan, &boldest.outcome);
    }
}

pub fn trial(title: &str, plan: &Plan, outcome: &Outcome) {
    let share = match outcome.at_risk {
        0.0 => "nothing at risk".to_owned(),
        at_risk => format!("{:.1}% of {} at risk", 100.0 * outcome.gain / at_risk, grouped(at_risk)),
    };
    let [gain, arbitrage] = [outcome.gain, outcome.arbitrage].map(grouped);
    println!("      {title}: gain {gain}, {share}; an arbitrageur could take {arbitrage}\n        {plan}");
}

pub fn heading_of_falls() {
    println!("\nA true fall of {:.0}% over {FALL_BLOCKS} blocks, with the debt cap lent:", FALL * 100.0);
}

pub fn fall(fall: &Fall, aftermath: &Aftermath) {
    let buyers = if fall.has_buyers { "buyers" } else { "no buyers" };
    let settled = match aftermath.settled_after {
        Some(blocks) => format!("settled {blocks} blocks after it"),
        None => format!("not settled {BLOCKS_TO_SETTLE} blocks after it"),
    };
    let [lent, written_off] = [aftermath.lent, aftermath.written_off].map(|sats| grouped(sats as f64));
    println!(
        "{} {} BTC, {lent} in {} loan(s), {buyers}: {settled}, {written_off} written off",
        verdict(aftermath.is_sound()),
        fall.depth as f64 / 1e8,
        fall.loans,
    );
}

fn verdict(holds: bool) -> &'static str {
    if holds { "ok   " } else { "FAILS" }
}

/// Formats sats like -1,234,567.
fn grouped(sats: f64) -> String {
    let digits = format!("{:.0}", sats.abs());
    let groups: Vec<_> = digits.as_bytes().rchunks(3).rev().map(String::from_utf8_lossy).collect();
    format!("{}{}", if sats < 0.0 { "-" } else { "" }, groups.join(","))
}
