//! The lending market's interface. Supply and debt are in sats, and collateral in raw units.

mod actions;
mod error;
mod market;
mod position;
pub mod tutorial;

pub use self::actions::*;
pub use self::error::*;
pub use self::market::*;
pub use self::position::*;
