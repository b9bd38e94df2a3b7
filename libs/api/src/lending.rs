//! The interface of the lending canister, whose pools are called markets. Supply and debt are in sats,
//! and collateral is in raw units of the market's rune.

mod actions;
mod error;
mod market;
mod position;
pub mod tutorial;

pub use self::actions::*;
pub use self::error::*;
pub use self::market::*;
pub use self::position::*;
