//! Models a pool's curve in floating point. Models only steer the search: every amount that the search
//! returns is computed exactly.

use runeway_math::BPS;
use runeway_math::curve::{Curve, from_side};

/// Keeps a split clear of a limit that floating point cannot hit exactly.
const CLEARANCE: f64 = 1.0 - 1e-6;
/// How much steeper a cost grows beyond what a pool can pay.
const PENALTY: f64 = 1e6;

/// Which amount of a trade is given. A search runs from that coin towards the other.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Given {
    Input,
    Output,
}

impl Given {
    /// Turns a result into a score, where more is better.
    pub fn sign(self) -> f64 {
        if self == Self::Input { 1.0 } else { -1.0 }
    }
}

/// The other amount of a trade, and its derivative by the given one.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Point {
    pub amount: f64,
    pub slope: f64,
}

impl Point {
    /// Whether the price has moved fourfold from `first_slope`, as it does when a reserve halves.
    pub(crate) fn is_drained(&self, first_slope: f64) -> bool {
        !(0.25..=4.0).contains(&(self.slope / first_slope))
    }
}

/// A pool in one direction, as real numbers.
#[derive(Clone, Copy, Debug)]
pub struct Model {
    reserve_in: f64,
    reserve_out: f64,
    /// The fractions of the input and of the output that are left after fees.
    kept_in: f64,
    kept_out: f64,
    stable: Option<Stable>,
    max_in: f64,
    max_out: f64,
    min_in: f64,
    min_out: f64,
}

#[derive(Clone, Copy, Debug)]
struct Stable {
    ann: f64,
    /// One raw unit of the input and of the output, as fractions of the stableswap invariant D.
    units: [f64; 2],
}

impl Model {
    /// The curve x · y = k. `reserves` and `fees` run from input to output; a fee is a fraction.
    pub fn constant_product(reserves: [u128; 2], fees: [f64; 2]) -> Self {
        let [reserve_in, reserve_out] = reserves.map(|reserve| reserve as f64);
        let [kept_in, kept_out] = fees.map(|fee| 1.0 - fee);
        let max_out = reserve_out * kept_out * CLEARANCE;
        let (max_in, min_in, min_out) = (f64::INFINITY, 0.0, 0.0);
        Self { reserve_in, reserve_out, kept_in, kept_out, stable: None, max_in, max_out, min_in, min_out }
    }

    /// A pool of Runeway's AMM.
    pub fn of(curve: Curve, reserves: [u128; 2], side_in: usize, fee_bps: u16) -> Self {
        let (reserves, fee) = (from_side(reserves, side_in), f64::from(fee_bps) / f64::from(BPS));
        let (Curve::Stable { amp, .. }, Ok(scales)) = (curve, curve.scales()) else {
            return Self::constant_product(reserves, [fee, 0.0]);
        };
        let (ann, scales) = (2.0 * f64::from(amp), from_side(scales, side_in).map(|scale| scale as f64));
        let d = invariant(ann, reserves[0] as f64 * scales[0], reserves[1] as f64 * scales[1]);
        let stable = Some(Stable { ann, units: scales.map(|scale| scale / d) });
        Self { stable, ..Self::constant_product(reserves, [0.0, fee]) }
    }

    /// The output for one unit of input, at the margin and after fees.
    pub fn rate(&self) -> f64 {
        self.paid(0.0).slope
    }

    /// Sets the largest trade that the pool accepts.
    pub fn limited(self, max_in: f64, max_out: f64) -> Self {
        let max_out = self.max_out.min(self.paid(max_in).amount.min(max_out) * CLEARANCE);
        Self { max_in: self.cost(max_out).amount, max_out, ..self }
    }

    /// Sets the smallest trade that the pool accepts.
    pub fn at_least(self, min_in: f64, min_out: f64) -> Self {
        Self { min_in: min_in * CLEARANCE, min_out: min_out * CLEARANCE, ..self }
    }

    pub(crate) fn unlimited(self) -> Self {
        Self { max_in: f64::INFINITY, ..self }
    }

    /// Whether a trade is large enough for the pool.
    pub(crate) fn admits(&self, given: Given, amount: f64) -> bool {
        let other = self.at(given, amount).amount;
        let [amount_in, amount_out] = if given == Given::Input { [amount, other] } else { [other, amount] };
        amount > 0.0 && amount_in >= self.min_in && amount_out >= self.min_out
    }

    /// Prices a given amount. Beyond its limits a pool pays no more, or costs steeply more. So a route
    /// through it stays in the search, where a split may relieve the pool.
    pub(crate) fn at(&self, given: Given, amount: f64) -> Point {
        match given {
            Given::Input if amount <= self.max_in => self.paid(amount),
            Given::Input => Point { amount: self.max_out, slope: 0.0 },
            Given::Output if amount <= self.max_out => self.cost(amount),
            Given::Output => {
                let edge = self.cost(self.max_out);
                let slope = edge.slope * PENALTY;
                Point { amount: edge.amount + (amount - self.max_out) * slope, slope }
            }
        }
    }

    fn paid(&self, amount_in: f64) -> Point {
        let Point { amount, slope } = self.moved(0, amount_in * self.kept_in);
        Point { amount: amount * self.kept_out, slope: slope * self.kept_in * self.kept_out }
    }

    fn cost(&self, amount_out: f64) -> Point {
        let Point { amount, slope } = self.moved(1, -amount_out / self.kept_out);
        Point { amount: -amount / self.kept_in, slope: slope / (self.kept_in * self.kept_out) }
    }

    /// How far the other reserve drops when the reserve of `side` grows by `change`.
    fn moved(&self, side: usize, change: f64) -> Point {
        let [own, other] = from_side([self.reserve_in, self.reserve_out], side);
        let Some(Stable { ann, units }) = self.stable else {
            let after = own + change;
            return Point { amount: other * (change / after), slope: (own / after) * (other / after) };
        };
        let [own_unit, other_unit] = from_side(units, side);
        let (x0, y0, x) = (own * own_unit, other * other_unit, (own + change) * own_unit);
        // With D = 1, y solves y² + by = c.
        let (b, c) = (x + 1.0 / ann - 1.0, 1.0 / (4.0 * ann * x));
        let root = (b * b + 4.0 * c).sqrt();
        let y = if b > 0.0 { 2.0 * c / (root + b) } else { (root - b) / 2.0 };
        // The chord's slope follows from the invariant at both ends. Unlike y0 − y, it keeps its
        // digits when the trade is small.
        let rate = |x0: f64, y0: f64| (ann + 1.0 / (4.0 * x0 * x * y)) / (ann + 1.0 / (4.0 * x0 * y0 * y));
        let scale = own_unit / other_unit;
        Point { amount: change * rate(x0, y0) * scale, slope: rate(x, y) * scale }
    }
}

/// The stableswap invariant D, by Newton's method from above. The balances are scaled to sum to one.
fn invariant(ann: f64, x: f64, y: f64) -> f64 {
    const ROUNDS: usize = 12;
    let sum = x + y;
    let product = 4.0 * (x / sum) * (y / sum);
    let (p, q) = (product * (ann - 1.0), product * ann);
    let newton = |d: f64, _| (2.0 * d * d * d + q) / (3.0 * d * d + p);
    sum * (0..ROUNDS).fold(q.cbrt().min(1.0), newton)
}
