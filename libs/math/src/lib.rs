//! The arithmetic of pools and loans. It reads no state and makes no calls, and what cannot be computed
//! is an error instead of a panic. Amounts are `u128`, products are wider, and every division says
//! which way it rounds.
//!
//! The layers, from top to bottom. A file imports only from its own layer and those below, and never in
//! a circle.
//!
//! - `pair` holds the numbers of an AMM pool. `credit` and `loan` hold those of a lending market.
//! - `curve` prices swaps by `constant_product` or `stable_swap`.
//! - `liquidity`, `shares`, `interest`, `price` and `average` each do one kind of calculation.
//! - `wide`, `percent`, `cbor` and `error` serve all the others.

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
