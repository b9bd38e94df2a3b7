//! The stableswap, for coins of about equal worth. It keeps Curve Finance's invariant D for two coins,
//! and takes its fee from the output:
//!
//! Ann · (x + y) + D = Ann · D + D³ / (4xy), where Ann = 2 · amp.
//!
//! Balances carry 64 bits of fraction. D is rounded up, and so is every balance that is solved for, so
//! a trade never gets more than the real-number curve gives.

use ruint::aliases::{U256, U1024};

use crate::{BPS, MathError, Rounding, mul_div};

pub const MAX_AMP: u32 = 1_000_000;

const FRACTION_BITS: usize = 64;
/// Newton's method starts within a factor of three of D, and needs about ten iterations.
const MAX_ITERATIONS: usize = 64;

/// A balance has up to 319 bits, and the largest product is of three balances and Ann.
type Big = U1024;

/// A pool, seen in the direction of a trade.
#[derive(Clone, Debug)]
pub struct StableSwap {
    ann: Big,
    reserve_in: u128,
    reserve_out: u128,
    /// One raw unit of each coin, as a balance.
    unit_in: Big,
    unit_out: Big,
    invariant: Big,
    fee_bps: u16,
}

impl StableSwap {
    /// Both arrays have the input coin first. A scale is the factor that brings a coin to the other's
    /// decimals.
    pub fn new(amp: u32, reserves: [u128; 2], scales: [u128; 2], fee_bps: u16) -> Result<Self, MathError> {
        if !(1..=MAX_AMP).contains(&amp) || scales.iter().any(|scale| !(1..1 << 127).contains(scale)) {
            return Err(MathError::InvalidCurve);
        }
        if reserves.contains(&0) {
            return Err(MathError::NoLiquidity);
        }
        let ann = Big::from(2 * amp);
        let [reserve_in, reserve_out] = reserves;
        let [unit_in, unit_out] = scales.map(|scale| Big::from(scale) << FRACTION_BITS);
        let invariant = invariant(ann, Big::from(reserve_in) * unit_in, Big::from(reserve_out) * unit_out);
        Ok(Self { ann, reserve_in, reserve_out, unit_in, unit_out, invariant, fee_bps })
    }

    /// What `amount_in` buys, after the fee and rounded down.
    pub fn amount_out(&self, amount_in: u128) -> Result<u128, MathError> {
        if amount_in == 0 {
            return Err(MathError::ZeroAmount);
        }
        let reserve_in = self.reserve_in.checked_add(amount_in).ok_or(MathError::Overflow)?;
        let kept = self.other_balance(Big::from(reserve_in) * self.unit_in).div_ceil(self.unit_out);
        let gross = self.reserve_out.saturating_sub(kept.saturating_to());
        match mul_div(gross, self.kept_bps(), BPS.into(), Rounding::Down)? {
            0 => Err(MathError::OutputRoundsToZero),
            amount_out => Ok(amount_out),
        }
    }

    /// What `amount_out` costs, rounded up.
    pub fn amount_in(&self, amount_out: u128) -> Result<u128, MathError> {
        if amount_out == 0 {
            return Err(MathError::ZeroAmount);
        }
        let gross = self.before_fee(amount_out).ok().filter(|&gross| gross < self.reserve_out);
        let kept = self.reserve_out - gross.ok_or(MathError::OutputNotBelowReserve)?;
        let needed = self.other_balance(Big::from(kept) * self.unit_out).div_ceil(self.unit_in);
        let needed = u128::try_from(needed).map_err(|_| MathError::Overflow)?;
        Ok(needed.saturating_sub(self.reserve_in).max(1))
    }

    /// The least that the curve must give for `amount_out` to be left after the fee.
    fn before_fee(&self, amount_out: u128) -> Result<u128, MathError> {
        mul_div(amount_out, BPS.into(), self.kept_bps(), Rounding::Up)
    }

    /// The raw units out for one raw unit in, for a tiny trade without the fee, times 2¹²⁸.
    pub fn spot_price(&self) -> U256 {
        let (x, y) = (Big::from(self.reserve_in) * self.unit_in, Big::from(self.reserve_out) * self.unit_out);
        let bend = self.invariant.pow(Big::from(3)) / (x * y);
        // The ratio of the invariant's two partial derivatives. The units cancel out of y / x.
        let weight = |reserve: u128, balance: Big| Big::from(reserve) * ((self.ann << 2) * balance + bend);
        let price: Big = (weight(self.reserve_out, x) << 128) / weight(self.reserve_in, y);
        price.saturating_to()
    }

    /// The balance y that keeps the invariant beside the balance `x`. It solves z² + bz = c for z = Ann
    /// · y, where b = Ann · x + D − Ann · D and c = Ann · D³ / 4x.
    fn other_balance(&self, x: Big) -> Big {
        let (ann, d) = (self.ann, self.invariant);
        let (b_plus, b_minus) = (ann * x + d, ann * d);
        let b = b_plus.abs_diff(b_minus);
        let four_c = (ann * d * d * d).div_ceil(x);
        let root = (b * b + four_c).root(2) + Big::ONE;
        (root + b_minus - b_plus).div_ceil(ann << 1)
    }

    fn kept_bps(&self) -> u128 {
        BPS.saturating_sub(self.fee_bps).into()
    }
}

/// Finds D by Newton's method on D³ + pD = q, starting above the root. The cubic is convex, so no
/// iteration passes the root.
fn invariant(ann: Big, x: Big, y: Big) -> Big {
    let product: Big = (x * y) << 2;
    let (p, q) = (product * (ann - Big::ONE), product * ann * (x + y));
    let mut d = (x + y).min(Big::ONE << q.bit_len().div_ceil(3));
    for _ in 0..MAX_ITERATIONS {
        let square = d * d;
        let correction = (d * (square + p)).saturating_sub(q) / (square * Big::from(3) + p);
        if correction.is_zero() {
            break;
        }
        d -= correction;
    }
    d
}
