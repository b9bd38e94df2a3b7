//! The unit of the Internet Computer's clock.

/// One second, in the nanoseconds that `ic_cdk::api::time` counts.
pub const SECOND: u64 = 1_000_000_000;
