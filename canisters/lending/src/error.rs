use runeway_api::lending::LendingError;
use runeway_math::MathError;

/// Refuses with the first rule that does not hold.
pub fn require<const N: usize>(rules: [(bool, &str); N]) -> Result<(), LendingError> {
    let broken = rules.into_iter().find(|(holds, _)| !holds);
    broken.map_or(Ok(()), |(_, rule)| Err(LendingError::InvalidRequest(rule.to_owned())))
}

pub fn positive(amount: u128, what: &str) -> Result<u128, LendingError> {
    if amount > 0 {
        Ok(amount)
    } else {
        Err(LendingError::InvalidRequest(format!("the amount of {what} is zero")))
    }
}

/// For arithmetic whose other errors the caller has ruled out.
pub fn overflow(_: MathError) -> LendingError {
    LendingError::Overflow
}
