//! The arithmetic of pools and loans. Pure, and total: what cannot be computed is an error.
//!
//! Amounts are `u128`, products are wider, and every division says which way it rounds.

pub mod average;
pub mod cbor;
pub mod constant_product;
pub mod credit;
pub mod curve;
mod error;
pub mod interest;
pub mod liquidity;
pub mod loan;
pub mod pair;
mod percent;
mod price;
pub mod shares;
pub mod stable_swap;
mod wide;

pub use error::MathError;
pub use percent::{BPS, WAD, bps_to_wad, wad_text};
pub use price::{InvalidPrice, Price};
pub use ruint::aliases::U256;
pub use wide::{Rounding, mul_div};
