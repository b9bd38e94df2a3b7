//! Works out how many cycles a canister can spare, and how long they will last.
//!
//! The Internet Computer takes a *prepayment* for each running message and each open call, enough for
//! the most that either could cost, and returns nearly all of it. A canister that cannot pay a
//! prepayment refuses the message. So the reserve here is counted in prepayments, at the subnet's
//! prices.

use std::cell::Cell;

use ic_cdk::api::{canister_liquid_cycle_balance, cost_call, in_replicated_execution, time};
use runeway_api::admin::AdminError;
use runeway_api::operation::Cycles;
use runeway_api::{EmptyRequest, Reply};

use crate::SECOND;

/// The reserve pays for a running message, a timer's call to the canister itself, and five open calls.
/// One more prepayment is there to be burned slowly, by the blocks and rollbacks that must still apply.
const PREPAYMENTS_KEPT: u128 = 8;
/// The smallest reserve. Even on a subnet where messages are free, other canisters still charge.
const LEAST_KEPT: u128 = 100_000_000_000;
/// An idle canister burns less than one prepayment in so many days. `scripts/bench` measures it.
const IDLE_DAYS_PER_PREPAYMENT: u128 = 2;
const LARGEST_REPLY_BYTES: u64 = 2 << 20;
const DAY: u64 = 86_400 * SECOND;

/// What has been burned since a time.
#[derive(Clone, Copy)]
struct Period {
    since: u64,
    burned: u128,
}

/// Measures the burn over two overlapping periods. The later period replaces the earlier once it is a
/// day long.
#[derive(Clone, Copy)]
struct Meter {
    balance: u128,
    earlier: Period,
    later: Period,
}

thread_local! {
    static OPEN_CALLS: Cell<u128> = const { Cell::new(0) };
    static METER: Cell<Option<Meter>> = const { Cell::new(None) };
}

/// Hold this while a call is open, so that `balance` counts the call's prepayment as the canister's own.
pub struct OpenCall(());

impl OpenCall {
    pub fn begin() -> Self {
        OPEN_CALLS.set(OPEN_CALLS.get() + 1);
        Self(())
    }
}

impl Drop for OpenCall {
    fn drop(&mut self) {
        OPEN_CALLS.set(OPEN_CALLS.get() - 1);
    }
}

fn call_prepayment() -> u128 {
    cost_call(0, 0)
}

/// The prepayment for the running message. The system does not report it, but it equals a call's
/// prepayment less the part that is for the reply.
fn running_prepayment() -> u128 {
    let for_reply = cost_call(0, LARGEST_REPLY_BYTES) - call_prepayment();
    if in_replicated_execution() { call_prepayment().saturating_sub(for_reply) } else { 0 }
}

/// The reserve: the cycles that a canister keeps for its prepayments.
pub fn kept_back() -> u128 {
    (PREPAYMENTS_KEPT * call_prepayment()).max(LEAST_KEPT)
}

/// The cycles above the freezing threshold, once every prepayment is back. A query and an update see
/// the same figure.
pub fn balance() -> u128 {
    canister_liquid_cycle_balance()
        .saturating_add(running_prepayment() + OPEN_CALLS.get() * call_prepayment())
}

/// How many more calls can be open before their prepayments come out of what is kept back.
pub fn room_for_calls() -> usize {
    let free =
        canister_liquid_cycle_balance().saturating_add(running_prepayment()).saturating_sub(kept_back());
    free.div_ceil(call_prepayment().max(1)).try_into().unwrap_or(usize::MAX)
}

/// Notes what was burned since the last time. Call it from an update that comes regularly.
pub fn measure() {
    let mut meter = metered();
    if time() - meter.later.since >= DAY {
        (meter.earlier, meter.later) = (meter.later, Period { since: time(), burned: 0 });
    }
    METER.set(Some(meter));
}

/// The meter, brought up to now. A rise in the balance is a top-up, and counts as nothing burned.
fn metered() -> Meter {
    let (balance, start) = (balance(), Period { since: time(), burned: 0 });
    let last = METER.get().unwrap_or(Meter { balance, earlier: start, later: start });
    let add =
        |period: Period| Period { burned: period.burned + last.balance.saturating_sub(balance), ..period };
    Meter { balance, earlier: add(last.earlier), later: add(last.later) }
}

/// The balance, the daily burn and the days left. Until a whole day has been measured, the rest of the
/// day is assumed to be idle.
pub fn outlook() -> Cycles {
    let Meter { balance, earlier, .. } = metered();
    let (seen, day) = (u128::from((time() - earlier.since) / SECOND), u128::from(DAY / SECOND));
    let assumed = call_prepayment() / IDLE_DAYS_PER_PREPAYMENT * day.saturating_sub(seen) / day;
    let mut outlook = Cycles::default();
    (outlook.balance, outlook.kept_back) = (balance, kept_back());
    outlook.burned_per_day = (earlier.burned + assumed).saturating_mul(day) / seen.max(day);
    let days = balance.saturating_sub(kept_back()).checked_div(outlook.burned_per_day);
    outlook.days_left = days.map(|days| days.try_into().unwrap_or(u64::MAX));
    outlook
}

pub fn get_cycles(_: EmptyRequest) -> Reply<Cycles, AdminError> {
    Ok(outlook())
}
