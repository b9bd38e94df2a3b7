//! The router's interface. Amounts are raw units.

mod acknowledgement;
mod config;
mod earnings;
mod error;
mod extended;
mod prepare;
mod trade;

pub use self::acknowledgement::*;
pub use self::config::*;
pub use self::earnings::*;
pub use self::error::*;
pub use self::extended::*;
pub use self::prepare::*;
pub use self::trade::*;
