use minicbor::encode::Write;
use minicbor::{Decoder, Encoder, decode, encode};
use ruint::aliases::U256;
use rust_decimal::Decimal;

use crate::wide::{Wide, divide, wide};
use crate::{MathError, Rounding};

const MAX_TEXT_BYTES: usize = 64;
const DECIMALS: u32 = 36;
const SCALE: u128 = 10u128.pow(DECIMALS);

/// Sats for one raw unit of a rune, times 10³⁶. Never zero.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Price(U256);

impl Price {
    pub fn from_e36(scaled: U256) -> Option<Self> {
        (!scaled.is_zero()).then_some(Self(scaled))
    }

    pub fn e36(self) -> U256 {
        self.0
    }

    /// Reads what a person typed, such as `0.25`, without rounding it.
    pub fn parse(text: &str) -> Option<Self> {
        let decimal =
            Decimal::from_str_exact(Some(text).filter(|text| text.len() <= MAX_TEXT_BYTES)?).ok()?;
        let mantissa = u128::try_from(decimal.mantissa()).ok()?;
        Self::from_e36(U256::from(mantissa) * U256::from(10u128.pow(DECIMALS - decimal.scale())))
    }

    /// What `units` are worth, in sats.
    pub fn value_of(self, units: u128, rounding: Rounding) -> Result<u128, MathError> {
        divide(wide(units) * Wide::from(self.0), wide(SCALE), rounding)
    }

    /// How many units are worth `sats`.
    pub fn units_worth(self, sats: u128, rounding: Rounding) -> Result<u128, MathError> {
        divide(wide(sats) * wide(SCALE), Wide::from(self.0), rounding)
    }
}

/// Stored as 32 big-endian bytes.
impl<C> minicbor::Encode<C> for Price {
    fn encode<W: Write>(&self, e: &mut Encoder<W>, _: &mut C) -> Result<(), encode::Error<W::Error>> {
        e.bytes(&self.0.to_be_bytes::<32>())?.ok()
    }
}

impl<C> minicbor::Decode<'_, C> for Price {
    fn decode(d: &mut Decoder, _: &mut C) -> Result<Self, decode::Error> {
        U256::try_from_be_slice(d.bytes()?)
            .and_then(Self::from_e36)
            .ok_or(decode::Error::message("not a price"))
    }
}

impl std::fmt::Display for Price {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        let (whole, fraction) = self.0.div_rem(U256::from(SCALE));
        let digits = format!("{whole}.{:036}", fraction.to::<u128>());
        f.write_str(digits.trim_end_matches('0').trim_end_matches('.'))
    }
}
