//! Lets a caller price a swap without knowing whether the pool is a constant product or a stableswap.

use minicbor::{Decode, Encode};
use ruint::aliases::U256;

use crate::constant_product::ConstantProduct;
use crate::stable_swap::StableSwap;
use crate::wide::{Wide, divide, wide};
use crate::{BPS, MathError, Rounding};

#[derive(Clone, Copy, Debug, Decode, Encode, PartialEq, Eq)]
pub enum Curve {
    #[n(0)]
    ConstantProduct,
    /// Trades whole coins near one for one.
    #[n(1)]
    Stable {
        #[n(0)]
        amp: u32,
        #[n(1)]
        decimals: [u8; 2],
    },
}

impl Curve {
    /// Prices trades that pay the coin of `reserves[side_in]`.
    pub fn pricer(self, reserves: [u128; 2], side_in: usize, fee_bps: u16) -> Result<Pricer, MathError> {
        let [reserve_in, reserve_out] = from_side(reserves, side_in);
        match self {
            _ if reserves.contains(&0) => Err(MathError::NoLiquidity),
            Self::ConstantProduct => {
                Ok(Pricer::ConstantProduct(ConstantProduct { reserve_in, reserve_out, fee_bps }))
            }
            Self::Stable { amp, .. } => {
                let scales = from_side(self.scales()?, side_in);
                Ok(Pricer::Stable(Box::new(StableSwap::new(
                    amp,
                    [reserve_in, reserve_out],
                    scales,
                    fee_bps,
                )?)))
            }
        }
    }

    /// The factor for each coin that brings its raw units to the same number of decimals as the
    /// other's.
    pub fn scales(self) -> Result<[u128; 2], MathError> {
        let Self::Stable { decimals: [first, second], .. } = self else {
            return Ok([1, 1]);
        };
        let scale = |missing: u8| 10u128.checked_pow(missing.into()).ok_or(MathError::InvalidCurve);
        Ok([scale(second.saturating_sub(first))?, scale(first.saturating_sub(second))?])
    }
}

/// Reorders a pair so that the entry at index `side` comes first.
pub fn from_side<T>([first, second]: [T; 2], side: usize) -> [T; 2] {
    if side == 0 { [first, second] } else { [second, first] }
}

/// A funded pool, seen in the direction of a trade.
#[derive(Clone, Debug)]
pub enum Pricer {
    ConstantProduct(ConstantProduct),
    Stable(Box<StableSwap>),
}

impl Pricer {
    pub fn amount_out(&self, amount_in: u128) -> Result<u128, MathError> {
        match self {
            Self::ConstantProduct(curve) => curve.amount_out(amount_in),
            Self::Stable(curve) => curve.amount_out(amount_in),
        }
    }

    pub fn amount_in(&self, amount_out: u128) -> Result<u128, MathError> {
        match self {
            Self::ConstantProduct(curve) => curve.amount_in(amount_out),
            Self::Stable(curve) => curve.amount_in(amount_out),
        }
    }

    /// The raw units out for one raw unit in, for a tiny trade without the fee, times 2¹²⁸.
    pub fn spot_price(&self) -> U256 {
        match self {
            Self::ConstantProduct(curve) => curve.spot_price(),
            Self::Stable(curve) => curve.spot_price(),
        }
    }
}

/// How far a trade falls short of `spot_price` less the fee, in basis points rounded down.
pub fn price_impact_bps(spot_price: U256, fee_bps: u16, amount_in: u128, amount_out: u128) -> u16 {
    let ideal = Wide::from(spot_price).saturating_mul(wide(amount_in)) / wide(BPS.into())
        * wide(BPS.saturating_sub(fee_bps).into());
    let got = (wide(amount_out) << 128) * wide(BPS.into());
    let got_bps = divide(got, ideal, Rounding::Up).unwrap_or(u128::MAX);
    BPS.saturating_sub(got_bps.try_into().unwrap_or(BPS))
}
