/// In the nanoseconds of the system's clock.
pub const SECOND: u64 = 1_000_000_000;
