//! What a request asks for, as the steps of one transaction around at most one trade.

mod after_swap;
mod dispatch;
mod intention;
mod kinds;
mod liquidation;
mod plain;
mod plans;
pub mod rehearsal;
mod withdrawal;

pub use self::intention::{Aftermath, PlannedIntention};
pub use self::kinds::Goal;
