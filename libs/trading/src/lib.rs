//! The rules of a trade that are the same on Bitcoin and for vouchers: the user's guards, partners'
//! commissions, recipients, and the types of pool. The crate is pure, and leaves to its caller what a
//! payee is.
//!
//! `commissions`, `guards`, `pool_types` and `recipients` stand side by side, above `error`.

mod commissions;
mod error;
mod guards;
mod pool_types;
mod recipients;

pub use commissions::{Basis, Charged, Commissions, DEFAULT_MAX_COMMISSION_BPS, MAX_COMMISSION_BPS};
pub use error::TradeError;
pub use guards::Figures;
pub use pool_types::PoolTypes;
pub use recipients::{MAX_RECIPIENTS, Recipients};
