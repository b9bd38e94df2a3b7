//! The arithmetic of pools and loans. Pure, and total: what cannot be computed is an error.
//!
//! Amounts are `u128`, products are wider, and every division says which way it rounds.

pub mod average;
pub mod cbor;
pub mod constant_product;
pub mod credit;
pub mod curve;
pub mod interest;
pub mod liquidity;
pub mod loan;
pub mod pair;
mod price;
pub mod shares;
pub mod stable_swap;
mod wide;

pub use price::{InvalidPrice, Price};
pub use ruint::aliases::U256;
pub use wide::{Rounding, mul_div};

/// One hundred percent, in basis points.
pub const BPS: u16 = 10_000;
/// One hundred percent, for rates and factors.
pub const WAD: u128 = 1_000_000_000_000_000_000;

pub fn bps_to_wad(bps: impl Into<u32>) -> u128 {
    u128::from(bps.into()) * (WAD / u128::from(BPS))
}

/// A number in wad as people read it, such as `0.0525`. It stops at a billion.
pub fn wad_text(wad: u128) -> String {
    rust_decimal::Decimal::from_i128_with_scale(wad.min(1_000_000_000 * WAD) as i128, 18)
        .normalize()
        .to_string()
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum MathError {
    #[error("the amount is zero")]
    ZeroAmount,
    #[error("the pool has no liquidity")]
    NoLiquidity,
    #[error("the amount is too small to yield anything")]
    OutputRoundsToZero,
    #[error("the pool does not hold that much")]
    OutputNotBelowReserve,
    #[error("the amounts are too small to mint a share")]
    NoSharesMinted,
    #[error("the result does not fit 128 bits")]
    Overflow,
    #[error("the curve's amplification or decimals are out of range")]
    InvalidCurve,
    #[error("the curve pays {due}, which is less than is taken")]
    TakesTooMuch { due: u128 },
    #[error("the curve pays {due}, which is more than is taken")]
    TakesTooLittle { due: u128 },
}
