//! A rate limit that is small enough to keep one for each caller or pool.

/// Allows `burst` calls at once, and one more for each `interval` that passes.
#[derive(Clone, Copy, Debug)]
pub struct RateLimit {
    burst: u64,
    interval: u64,
    /// When all of the burst will be available again.
    rested_at: u64,
}

impl RateLimit {
    /// `interval` is in nanoseconds.
    pub const fn new(burst: u64, interval: u64) -> Self {
        Self { burst, interval, rested_at: 0 }
    }

    /// Counts a call, or fails with the seconds until one is allowed.
    pub fn admit(&mut self, now: u64) -> Result<(), u64> {
        let rested_at = self.rested_at.max(now) + self.interval;
        match (rested_at - now).checked_sub(self.burst * self.interval) {
            Some(early @ 1..) => Err(early.div_ceil(crate::SECOND)),
            _ => {
                self.rested_at = rested_at;
                Ok(())
            }
        }
    }

    /// Whether the whole burst is available again, so that the limit can be dropped and made anew.
    pub fn is_rested(&self, now: u64) -> bool {
        self.rested_at <= now
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::SECOND;

    #[test]
    fn a_burst_passes_and_then_one_call_an_interval() {
        let mut limit = RateLimit::new(2, 10 * SECOND);
        let calls = [100, 100, 100, 104, 110, 110, 200, 200, 200].map(|second| limit.admit(second * SECOND));
        assert_eq!(calls, [Ok(()), Ok(()), Err(10), Err(6), Ok(()), Err(10), Ok(()), Ok(()), Err(10)]);
    }
}
