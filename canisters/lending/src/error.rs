//! Small checks and conversions that produce a `LendingError`.

use runeway_api::lending::LendingError;
use runeway_math::MathError;

/// Refuses with the first rule that does not hold.
pub fn require<const N: usize>(rules: [(bool, &str); N]) -> Result<(), LendingError> {
    let broken = rules.into_iter().find(|(holds, _)| !holds);
    broken.map_or(Ok(()), |(_, rule)| Err(LendingError::InvalidRequest(rule.to_owned())))
}

/// Returns `amount`, or refuses it if it is zero. `what` names it in the error.
pub fn positive(amount: u128, what: &str) -> Result<u128, LendingError> {
    if amount > 0 {
        Ok(amount)
    } else {
        Err(LendingError::InvalidRequest(format!("the amount of {what} is zero")))
    }
}

/// Converts an error of the arithmetic where the caller has ruled out every cause but an overflow.
pub fn overflow(_: MathError) -> LendingError {
    LendingError::Overflow
}
