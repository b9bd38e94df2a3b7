//! The reasons why a calculation has no answer.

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
