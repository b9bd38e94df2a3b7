//! The AMM's interface.

mod error;
mod factory;
mod history;
mod liquidity;
mod swap;

pub use self::{error::*, factory::*, history::*, liquidity::*, swap::*};
