//! The router's interface. Amounts are raw units.

mod acknowledgement;
mod config;
mod error;
mod prepare;
mod trade;

pub use self::acknowledgement::*;
pub use self::config::*;
pub use self::error::*;
pub use self::prepare::*;
pub use self::trade::*;
