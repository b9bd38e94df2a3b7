//! Multiplies and divides amounts in 384 bits, so that only the final result can overflow.

use crate::MathError;

/// Holds the product of three amounts.
pub(crate) type Wide = ruint::aliases::U384;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rounding {
    Down,
    Up,
}

pub(crate) fn wide(amount: u128) -> Wide {
    Wide::from(amount)
}

pub(crate) fn add(a: u128, b: u128) -> Result<u128, MathError> {
    a.checked_add(b).ok_or(MathError::Overflow)
}

pub(crate) fn narrow(value: Wide) -> Result<u128, MathError> {
    u128::try_from(value).map_err(|_| MathError::Overflow)
}

/// A zero denominator counts as an overflow.
pub(crate) fn divide(numerator: Wide, denominator: Wide, rounding: Rounding) -> Result<u128, MathError> {
    if denominator.is_zero() {
        return Err(MathError::Overflow);
    }
    narrow(match rounding {
        Rounding::Down => numerator / denominator,
        Rounding::Up => numerator.div_ceil(denominator),
    })
}

/// `a · b / denominator`, exact until the one rounding.
pub fn mul_div(a: u128, b: u128, denominator: u128, rounding: Rounding) -> Result<u128, MathError> {
    divide(wide(a) * wide(b), wide(denominator), rounding)
}
