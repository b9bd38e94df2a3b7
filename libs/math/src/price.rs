//! A price as a fixed-point number, with conversions from and to text, and between amounts of its two
//! coins.

use minicbor::{Decode, Encode};
use ruint::aliases::U256;
use rust_decimal::Decimal;

use crate::wide::{Wide, divide, wide};
use crate::{BPS, MathError, Rounding, WAD};

const MAX_TEXT_BYTES: usize = 64;
const DECIMALS: u32 = 36;
const SCALE: u128 = 10u128.pow(DECIMALS);

/// Raw units of one coin, usually sats, for one raw unit of another, times 10³⁶. Never zero.
#[derive(Clone, Copy, Debug, Decode, Encode, PartialEq, Eq, PartialOrd, Ord)]
pub struct Price(#[cbor(n(0), with = "crate::cbor::u256")] U256);

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("a price is a number above zero, such as 0.25, with up to 28 digits")]
pub struct InvalidPrice;

impl Price {
    pub fn from_e36(scaled: U256) -> Option<Self> {
        (!scaled.is_zero()).then_some(Self(scaled))
    }

    /// Converts a price that is scaled by 2¹²⁸. Rounded down, but not to zero.
    pub fn from_x128(price: U256) -> Self {
        Self::nearest((Wide::from(price) * wide(SCALE)) >> 128)
    }

    /// The price at which `units` are worth `sats`, rounded up. `None` if either is zero.
    pub fn of(sats: u128, units: u128) -> Option<Self> {
        (sats > 0 && units > 0).then(|| Self::nearest((wide(sats) * wide(SCALE)).div_ceil(wide(units))))
    }

    /// The price times `numerator / denominator`. Rounded down, but not to zero.
    pub fn scaled(self, numerator: u16, denominator: u16) -> Self {
        Self::nearest(Wide::from(self.0) * Wide::from(numerator) / Wide::from(denominator.max(1)))
    }

    /// The price after `periods`, if it halves every `half_life` periods and falls in a straight line
    /// in between. Rounded down, but not to zero.
    pub fn decayed(self, periods: u32, half_life: u16) -> Self {
        let half_life = u32::from(half_life.max(1));
        let left =
            Wide::from(self.0) * Wide::from(2 * half_life - periods % half_life) / Wide::from(2 * half_life);
        Self::nearest(left.wrapping_shr((periods / half_life) as usize))
    }

    /// The price times a factor in wad. Rounded down, but not to zero.
    pub fn times(self, wad: u128) -> Self {
        Self::nearest(Wide::from(self.0).saturating_mul(wide(wad)) / wide(WAD))
    }

    fn nearest(scaled: Wide) -> Self {
        Self(scaled.saturating_to::<U256>().max(U256::from(1)))
    }

    pub fn e36(self) -> U256 {
        self.0
    }

    /// Reads what a person typed, such as `0.25`, without rounding it.
    pub fn parse(text: &str) -> Result<Self, InvalidPrice> {
        let short = Some(text).filter(|text| text.len() <= MAX_TEXT_BYTES).ok_or(InvalidPrice)?;
        let decimal = Decimal::from_str_exact(short).map_err(|_| InvalidPrice)?;
        let mantissa = u128::try_from(decimal.mantissa()).map_err(|_| InvalidPrice)?;
        let scaled = U256::from(mantissa) * U256::from(10u128.pow(DECIMALS - decimal.scale()));
        Self::from_e36(scaled).ok_or(InvalidPrice)
    }

    /// What `units` are worth, in sats.
    pub fn value_of(self, units: u128, rounding: Rounding) -> Result<u128, MathError> {
        divide(wide(units) * Wide::from(self.0), wide(SCALE), rounding)
    }

    /// How far `units` fall short of what `paid` buys at this price, in basis points rounded up.
    pub fn spread_bps(self, paid: u128, units: u128) -> u16 {
        let got = (wide(units) * Wide::from(self.0)).saturating_mul(wide(BPS.into()));
        let got_bps = divide(got, wide(paid) * wide(SCALE), Rounding::Down).unwrap_or(u128::MAX);
        BPS.saturating_sub(got_bps.try_into().unwrap_or(BPS))
    }

    /// How many units are worth `sats`.
    pub fn units_worth(self, sats: u128, rounding: Rounding) -> Result<u128, MathError> {
        divide(wide(sats) * wide(SCALE), Wide::from(self.0), rounding)
    }
}

impl std::fmt::Display for Price {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        let (whole, fraction) = self.0.div_rem(U256::from(SCALE));
        let digits = format!("{whole}.{:036}", fraction.to::<u128>());
        f.write_str(digits.trim_end_matches('0').trim_end_matches('.'))
    }
}
