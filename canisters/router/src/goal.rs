//! Turns a requested action into a *goal*: the intentions of one transaction, around at most one trade.
//! An intention says what the transaction asks of one pool.
//!
//! `dispatch` picks the module for an action. Those modules build on `kinds`, `rehearsal` and
//! `intention`.

mod after_swap;
mod dispatch;
mod intention;
mod kinds;
mod liquidation;
mod plain;
mod plans;
pub mod rehearsal;
mod vaults;
mod withdrawal;

pub use self::intention::{Aftermath, PlannedIntention};
pub use self::kinds::Goal;
