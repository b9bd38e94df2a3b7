//! The AMM's interface.

mod actions;
mod error;
mod factory;
mod history;
mod liquidity;
mod swap;

pub use self::{actions::*, error::*, factory::*, history::*, liquidity::*, swap::*};
