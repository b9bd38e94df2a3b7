//! Computes a market's interest rate, and the growth of a debt over a number of blocks. Rates, growth
//! and utilisation are in wad, in which 10¹⁸ is one hundred percent.

use minicbor::{Decode, Encode};

use crate::Rounding::Down;
use crate::{BPS, WAD, bps_to_wad, mul_div};

/// At Bitcoin's target of ten minutes a block.
pub const BLOCKS_PER_YEAR: u32 = 52_560;

/// The yearly rate for each utilisation: two straight lines that meet at the kink.
#[derive(Clone, Copy, Debug, Decode, Encode, PartialEq, Eq)]
pub struct KinkedRate {
    #[n(0)]
    pub at_zero_bps: u32,
    #[n(1)]
    pub at_kink_bps: u32,
    #[n(2)]
    pub at_full_bps: u32,
    /// The utilisation at the kink.
    #[n(3)]
    pub kink_bps: u16,
}

impl KinkedRate {
    pub const MAX_BPS: u32 = 100_000;

    pub fn is_valid(&self) -> bool {
        let rates = [self.at_zero_bps, self.at_kink_bps, self.at_full_bps, Self::MAX_BPS];
        rates.is_sorted() && (1..BPS).contains(&self.kink_bps)
    }

    pub fn yearly(&self, utilisation: u128) -> u128 {
        let kink = bps_to_wad(self.kink_bps);
        let (from, to, along, length) = match utilisation.min(WAD).checked_sub(kink) {
            None => (self.at_zero_bps, self.at_kink_bps, utilisation, kink),
            Some(beyond) => (self.at_kink_bps, self.at_full_bps, beyond, WAD - kink),
        };
        bps_to_wad(from) + mul_div(bps_to_wad(to.saturating_sub(from)), along, length, Down).unwrap_or(0)
    }

    pub fn per_block(&self, utilisation: u128) -> u128 {
        self.yearly(utilisation) / u128::from(BLOCKS_PER_YEAR)
    }
}

/// The fraction by which a debt grows. It is the start of the series for e^(rate · periods) − 1, up to
/// the cube, and so never exceeds continuous compounding.
pub fn growth(rate: u128, periods: u32) -> u128 {
    let first = rate.saturating_mul(periods.into());
    let second = mul_div(first, first, 2 * WAD, Down).unwrap_or(u128::MAX);
    let third = mul_div(second, first, 3 * WAD, Down).unwrap_or(u128::MAX);
    first.saturating_add(second).saturating_add(third)
}
