use runeway_api::amm::AmmError;
use runeway_math::MathError;

/// For the errors that no particular coin explains.
pub fn explain(error: MathError) -> AmmError {
    match error {
        MathError::NoLiquidity | MathError::OutputNotBelowReserve => AmmError::InsufficientLiquidity,
        MathError::ZeroAmount | MathError::OutputRoundsToZero | MathError::NoSharesMinted => {
            AmmError::TooFewShares { shares: 0, minimum: 1 }
        }
        _ => AmmError::Overflow,
    }
}
