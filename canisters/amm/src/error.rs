//! Turns the errors of the arithmetic into errors for callers.

use runeway_api::amm::AmmError;
use runeway_math::MathError;

/// Converts an error for which the caller has no coin or amount to name.
pub fn explain(error: MathError) -> AmmError {
    match error {
        MathError::NoLiquidity | MathError::OutputNotBelowReserve => AmmError::InsufficientLiquidity,
        MathError::ZeroAmount | MathError::OutputRoundsToZero | MathError::NoSharesMinted => {
            AmmError::TooFewShares { shares: 0, minimum: 1 }
        }
        _ => AmmError::Overflow,
    }
}
