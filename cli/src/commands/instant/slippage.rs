//! The guard that a request gets by default. Unlike a transaction, a request does not fix its amounts, so
//! without one it would take any price.

use anyhow::Result;
use clap::Args;
use runeway_math::{BPS, Rounding, mul_div};

use crate::exit::bad_input;
use crate::figure;

#[derive(Args)]
pub struct SlippageArgs {
    /// How much worse than shown the outcome may be, in basis points or such as 1%.
    #[arg(long, value_name = "BPS", default_value_t = 50, value_parser = figure::bps)]
    slippage: u16,
}

impl SlippageArgs {
    pub fn least(&self, expected: u128) -> Result<u128> {
        Ok(expected - self.leeway(expected)?)
    }

    pub fn most(&self, expected: u128) -> Result<u128> {
        Ok(expected.saturating_add(self.leeway(expected)?))
    }

    fn leeway(&self, expected: u128) -> Result<u128> {
        if self.slippage > BPS {
            return Err(bad_input("--slippage is at most 100%"));
        }
        Ok(mul_div(expected, self.slippage.into(), BPS.into(), Rounding::Down)?)
    }
}
