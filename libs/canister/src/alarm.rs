use std::cell::Cell;
use std::time::Duration;

use ic_cdk_timers::{TimerId, clear_timer, set_timer};

/// A timer that is set at most once at a time. An upgrade clears it.
#[derive(Default)]
pub struct Alarm(Cell<Option<TimerId>>);

impl Alarm {
    pub const fn new() -> Self {
        Self(Cell::new(None))
    }

    pub fn set(&self, delay: Duration, ring: impl FnOnce() + 'static) {
        if let Some(previous) = self.0.replace(Some(set_timer(delay, ring))) {
            clear_timer(previous);
        }
    }
}
