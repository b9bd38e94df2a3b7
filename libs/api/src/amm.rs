//! The AMM's interface. Amounts are raw units: sats, or a rune's smallest unit.

mod actions;
mod error;
mod factory;
mod history;
mod liquidity;
mod swap;

pub use self::{actions::*, error::*, factory::*, history::*, liquidity::*, swap::*};
