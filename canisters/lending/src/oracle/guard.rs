//! Decides how far a market believes what its oracle pool reports, since anybody with enough money can
//! move a pool's price. A fall counts only in *open* blocks, in which anybody could have traded against
//! it. `docs/prices.md` defines the prices and gives the reasons.

use ic_cdk::api::time;
use runeway_math::{BPS, Price};

use super::exposure::Exposure;
use super::reading::{Guard, Reading};
use super::week::{Extremes, Week};

/// The most that the steady price moves in a block.
const STEADY_MOVE_BPS: u16 = 100;
/// If the pool was open at two reports in a row, at most this many of the blocks between them count as
/// open, since nobody saw what the pool did in them.
const MAX_UNSEEN_BLOCKS: u32 = 6;
/// A pool gives no price if it holds less than this part of the sats that its markets' debts call for.
const NEEDED_DEPTH_PERCENT: u128 = 60;
/// The market's prices count as held up while they stay above this multiple of the median.
const HELD_UP_BPS: u16 = 11_000;

/// A `PriceReport` for a market's rune, with prices and depths in sats.
#[derive(Clone, Copy)]
pub struct Report {
    pub height: u32,
    pub blocks: u32,
    pub is_trading: bool,
    pub is_open: bool,
    pub median: Level,
    pub least: Level,
    pub last: Level,
    pub most_pending: Level,
    pub least_pending: Level,
}

#[derive(Clone, Copy)]
pub struct Level {
    pub price: Price,
    pub depth: u128,
}

/// What the guard needs to know of the market.
pub struct MarketState {
    pub exposure: Exposure,
    pub is_paused: bool,
}

/// Starts a market's memory from the pool's own `past` week, in case the pool's price is false just
/// now.
pub fn begin(past: &Report, report: &Report, state: &MarketState) -> Week {
    let Level { price: least_price, depth: least_depth } = past.median;
    let seen = Extremes { least_price, least_depth, most_backing: 0 };
    let start = least_price.max(report.median.price);
    Week::new(report.height, seen, state.exposure.chosen_backing(), start, report.blocks)
}

/// Adds a report to the `week`. Returns the new reading and, if the pool gives no price, the reason.
pub fn judge(
    week: &mut Week,
    before: Option<Reading>,
    report: &Report,
    state: &MarketState,
) -> (Reading, Option<String>) {
    let guard = before.and_then(|before| before.guard);
    let start = week.open_median();
    let (settled, steady) = guard.map_or((start, start), |guard| (guard.settled, guard.steady));

    let open_blocks = report.height.saturating_sub(week.height).min(match (week.was_open, report.is_open) {
        (true, true) => MAX_UNSEEN_BLOCKS,
        (false, true) => 1,
        (_, false) => 0,
    });
    week.was_open = report.is_open;
    let most_backing = state.exposure.backing();
    week.note(
        report.height,
        Extremes { least_price: steady, least_depth: report.median.depth, most_backing },
    );
    let extremes = week.extremes();
    let depth = extremes.least_depth.min(report.least.depth);
    week.deepest = week.deepest.max(depth);
    let needed_depth = extremes.most_backing.min(week.deepest) / 100 * NEEDED_DEPTH_PERCENT;
    let fault = fault(report, needed_depth);

    let mut guard = Guard {
        settled,
        steady,
        least_pending: report.least_pending.price,
        debt_cap: state.exposure.debt_cap(depth),
        needed_depth,
        is_withheld: fault.is_some(),
        is_held_up: false,
    };
    if let (Some(before), Some(_)) = (before, &fault) {
        return (Reading { guard: Some(guard), ..before }, fault);
    }
    if fault.is_none() {
        follow(&mut guard, week, report, open_blocks, state.is_paused);
    }
    // A source that is stuck at one height does not get fresher by repeating itself.
    let repeated = before.filter(|before| before.height == report.height);
    let reading = Reading {
        height: report.height,
        time: repeated.map_or_else(time, |before| before.time),
        median: report.median.price,
        last: report.last.price,
        least: report.least.price.min(extremes.least_price),
        guard: Some(guard),
        blocks_in_doubt: before.map_or(0, |before| before.blocks_in_doubt),
    };
    (repeated.and_then(|before| inherited(before, reading)).unwrap_or(reading), fault)
}

/// Handles the first reading after an upgrade from release 0.1.0, which stored a mean. Terms should
/// change only with a block, so that mean stays in use until the next block, provided that it is within
/// `STEADY_MOVE_BPS` of every price that would replace it.
fn inherited(before: Reading, new: Reading) -> Option<Reading> {
    let (mean, guard) = (before.median, new.guard.filter(|_| before.guard.is_none())?);
    let near = mean.scaled(BPS - STEADY_MOVE_BPS, BPS)..=mean.scaled(BPS + STEADY_MOVE_BPS, BPS);
    [guard.settled, guard.steady, new.median, new.last].iter().all(|price| near.contains(price)).then(|| {
        let guard = Some(Guard { settled: mean, steady: mean, ..guard });
        Reading { median: mean, last: new.last.min(mean), guard, ..new }
    })
}

/// Takes only the pending trades from a report that was fetched between two blocks.
pub fn note_pending(guard: &mut Guard, report: &Report) {
    guard.least_pending = report.least_pending.price;
    guard.is_withheld |= fault(report, guard.needed_depth).is_some();
}

/// Why the pool gives no price, or `None` if it gives one.
fn fault(report: &Report, needed_depth: u128) -> Option<String> {
    let depth = report.last.depth;
    if !report.is_trading {
        Some("the pool is paused or deregistered".to_owned())
    } else if depth < needed_depth {
        Some(format!("the pool holds {depth} sats, and the debts that rest on it need {needed_depth}"))
    } else {
        None
    }
}

/// Moves the settled and the steady price towards the report.
///
/// A fall counts only in `open_blocks`, and only as far as no pending trade undoes it. Nobody can trade
/// against any other fall, so faking one would cost next to nothing.
fn follow(guard: &mut Guard, week: &mut Week, report: &Report, open_blocks: u32, is_paused: bool) {
    let (median, last) = (report.median.price, report.last.price);
    let (low, high) = (last.min(report.least_pending.price), last.max(report.most_pending.price));
    (0..open_blocks).for_each(|_| week.note_open(high));
    // Pending trades may never be mined, so they can delay a fall but never raise the settled price.
    guard.settled = median.max(week.open_median().min(guard.settled));

    let target = guard.settled.clamp(guard.steady.min(high), guard.steady.max(low));
    let reached = if report.is_open { target } else { guard.steady };
    guard.is_held_up = reached.max(guard.settled) > median.scaled(HELD_UP_BPS, BPS);
    // Nobody can liquidate in a paused market, so the price of its sale stands still.
    for _ in 0..if is_paused { 0 } else { open_blocks } {
        guard.steady = target.clamp(
            guard.steady.scaled(BPS - STEADY_MOVE_BPS, BPS),
            guard.steady.scaled(BPS + STEADY_MOVE_BPS, BPS),
        );
    }
}
