//! Converts between shares and amounts of one balance, such as a market's supply or its debt.

use crate::wide::{divide, wide};
use crate::{MathError, Rounding};

/// Every conversion adds these shares and `VIRTUAL_ASSETS` to the totals. Nobody owns them, so
/// inflating a share's price costs more than it can gain.
const VIRTUAL_SHARES: u128 = 1_000_000;
const VIRTUAL_ASSETS: u128 = 1;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Totals {
    pub assets: u128,
    pub shares: u128,
}

impl Totals {
    pub fn to_shares(&self, assets: u128, rounding: Rounding) -> Result<u128, MathError> {
        let shares = wide(self.shares) + wide(VIRTUAL_SHARES);
        divide(wide(assets) * shares, wide(self.assets) + wide(VIRTUAL_ASSETS), rounding)
    }

    pub fn to_assets(&self, shares: u128, rounding: Rounding) -> Result<u128, MathError> {
        let assets = wide(self.assets) + wide(VIRTUAL_ASSETS);
        divide(wide(shares) * assets, wide(self.shares) + wide(VIRTUAL_SHARES), rounding)
    }
}
