//! Timers that ring even if the canister was stopped or out of cycles when they were due.
//!
//! ic-cdk-timers runs each timer through a call to the canister itself, and forgets a single-use
//! timer whose call is rejected. It never forgets a repeating one. So while any alarm is set, a
//! repeating watchdog looks for those that are overdue, and sets them again.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::time::Duration;

use ic_cdk::api::time;
use ic_cdk_timers::{TimerId, clear_timer, set_timer, set_timer_interval};

/// The interval is long because each turn of the watchdog costs three messages, and an alarm is seldom lost.
const WATCHDOG_INTERVAL: Duration = Duration::from_secs(600);

/// A single-use timer. Setting it again replaces the earlier setting, and an upgrade clears it.
#[derive(Default)]
pub struct Alarm(Cell<Option<u64>>);

#[derive(Default)]
struct Schedule {
    last_number: u64,
    waiting: BTreeMap<u64, Waiting>,
    watchdog: Option<TimerId>,
}

struct Waiting {
    due_at: u64,
    timer: TimerId,
    ring: Box<dyn FnOnce()>,
}

thread_local! {
    static SCHEDULE: RefCell<Schedule> = RefCell::default();
}

impl Alarm {
    pub const fn new() -> Self {
        Self(Cell::new(None))
    }

    pub fn set(&self, delay: Duration, ring: impl FnOnce() + 'static) {
        SCHEDULE.with_borrow_mut(|schedule| {
            schedule.last_number += 1;
            let number = schedule.last_number;
            if let Some(previous) = self.0.replace(Some(number)).and_then(|old| schedule.waiting.remove(&old))
            {
                clear_timer(previous.timer);
            }
            let (timer, ring) = (set_timer(delay, move || go_off(number)), Box::new(ring));
            schedule
                .waiting
                .insert(number, Waiting { due_at: time() + delay.as_nanos() as u64, timer, ring });
            schedule.watchdog.get_or_insert_with(|| set_timer_interval(WATCHDOG_INTERVAL, set_overdue_again));
        });
    }
}

fn go_off(number: u64) {
    if let Some(waiting) = SCHEDULE.with_borrow_mut(|schedule| schedule.waiting.remove(&number)) {
        (waiting.ring)();
    }
    SCHEDULE.with_borrow_mut(|Schedule { waiting, watchdog, .. }| {
        if let Some(watchdog) = watchdog.take_if(|_| waiting.is_empty()) {
            clear_timer(watchdog);
        }
    });
}

fn set_overdue_again() {
    SCHEDULE.with_borrow_mut(|schedule| {
        for (&number, waiting) in schedule.waiting.iter_mut().filter(|(_, waiting)| waiting.due_at <= time())
        {
            clear_timer(std::mem::replace(
                &mut waiting.timer,
                set_timer(Duration::ZERO, move || go_off(number)),
            ));
        }
    });
}
