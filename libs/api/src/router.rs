//! The interface of the router, which finds the best route for a trade and builds the transaction for a
//! wallet to sign. Amounts are raw units: sats, or a rune's smallest unit.

mod acknowledgement;
mod config;
mod earnings;
mod error;
mod extended;
mod instant;
mod prepare;
mod trade;

pub use self::acknowledgement::*;
pub use self::config::*;
pub use self::earnings::*;
pub use self::error::*;
pub use self::extended::*;
pub use self::instant::*;
pub use self::prepare::*;
pub use self::trade::*;
pub use crate::trade::*;
