//! The curve x · y = k, with a fee taken from the input and left in the pool.

use crate::wide::{divide, wide};
use crate::{BPS, MathError, Rounding, U256};

/// A pool, seen in the direction of a trade.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ConstantProduct {
    pub reserve_in: u128,
    pub reserve_out: u128,
    pub fee_bps: u16,
}

impl ConstantProduct {
    /// What `amount_in` buys, rounded down.
    pub fn amount_out(&self, amount_in: u128) -> Result<u128, MathError> {
        self.check(amount_in)?;
        let net_in = wide(amount_in) * wide(self.kept_bps());
        let reserve_in_after = wide(self.reserve_in) * wide(BPS.into()) + net_in;
        match divide(net_in * wide(self.reserve_out), reserve_in_after, Rounding::Down)? {
            0 => Err(MathError::OutputRoundsToZero),
            amount_out => Ok(amount_out),
        }
    }

    /// What `amount_out` costs: the quotient rounded down, plus one.
    pub fn amount_in(&self, amount_out: u128) -> Result<u128, MathError> {
        self.check(amount_out)?;
        if amount_out >= self.reserve_out {
            return Err(MathError::OutputNotBelowReserve);
        }
        let numerator = wide(self.reserve_in) * wide(amount_out) * wide(BPS.into());
        let denominator = wide(self.reserve_out - amount_out) * wide(self.kept_bps());
        divide(numerator, denominator, Rounding::Down)?.checked_add(1).ok_or(MathError::Overflow)
    }

    /// The raw units out for one raw unit in, for a tiny trade without the fee, times 2¹²⁸.
    pub fn spot_price(&self) -> U256 {
        (U256::from(self.reserve_out) << 128usize)
            .checked_div(U256::from(self.reserve_in))
            .unwrap_or(U256::MAX)
    }

    fn kept_bps(&self) -> u128 {
        BPS.saturating_sub(self.fee_bps).into()
    }

    fn check(&self, amount: u128) -> Result<(), MathError> {
        if amount == 0 {
            Err(MathError::ZeroAmount)
        } else if self.reserve_in == 0 || self.reserve_out == 0 {
            Err(MathError::NoLiquidity)
        } else {
            Ok(())
        }
    }
}
