//! Converts between an AMM pool's shares and amounts of its two reserves.

use crate::wide::{narrow, wide};
use crate::{MathError, Rounding, mul_div};

/// Shares of the first mint that belong to nobody, so that a share's price cannot be inflated.
pub const LOCKED_SHARES: u128 = 1_000;

/// The shares that a pool's first provider receives. The supply is `LOCKED_SHARES` more.
pub fn first_mint(amounts: [u128; 2]) -> Result<u128, MathError> {
    let supply = narrow((wide(amounts[0]) * wide(amounts[1])).root(2))?;
    supply.checked_sub(LOCKED_SHARES).filter(|&minted| minted > 0).ok_or(MathError::NoSharesMinted)
}

/// A funded pool.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Liquidity {
    pub reserves: [u128; 2],
    pub supply: u128,
}

impl Liquidity {
    /// The shares that `amounts` earn, rounded down. The coin that is scarcer, relative to its reserve,
    /// decides.
    pub fn mint(&self, amounts: [u128; 2]) -> Result<u128, MathError> {
        self.check()?;
        let [first, second] =
            [0, 1].map(|side| mul_div(amounts[side], self.supply, self.reserves[side], Rounding::Down));
        match first.into_iter().chain(second).min() {
            None => Err(MathError::Overflow),
            Some(0) => Err(MathError::NoSharesMinted),
            Some(shares) => Ok(shares),
        }
    }

    /// The part of the reserves that `shares` stand for. Round down to pay it out, and up to charge for
    /// it.
    pub fn amounts(&self, shares: u128, rounding: Rounding) -> Result<[u128; 2], MathError> {
        self.check()?;
        let [first, second] = self.reserves.map(|reserve| mul_div(shares, reserve, self.supply, rounding));
        Ok([first?, second?])
    }

    /// How much of the other coin goes with `amount` of the coin of `side`.
    pub fn matching(&self, side: usize, amount: u128, rounding: Rounding) -> Result<u128, MathError> {
        if amount == 0 {
            return Err(MathError::ZeroAmount);
        }
        self.check()?;
        mul_div(amount, self.reserves[1 - side], self.reserves[side], rounding)
    }

    /// The fewest shares that are worth `amounts`.
    pub fn shares_worth(&self, amounts: [u128; 2]) -> Result<u128, MathError> {
        self.check()?;
        let [first, second] =
            [0, 1].map(|side| mul_div(amounts[side], self.supply, self.reserves[side], Rounding::Up));
        Ok(first?.max(second?))
    }

    fn check(&self) -> Result<(), MathError> {
        if self.supply == 0 || self.reserves.contains(&0) { Err(MathError::NoLiquidity) } else { Ok(()) }
    }
}
