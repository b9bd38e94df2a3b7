//! Shares a trade between resting limit orders and pools, so that each unit goes where it gets the best
//! price.
//!
//! The orders are taken best first. Before each, the pools keep the part of the trade that they price
//! better. Floating point chooses those parts, and every amount that is returned is exact.

use std::cmp::Reverse;

use runeway_math::{Rounding, mul_div};

use crate::market::Market;
use crate::pool::Pool;
use crate::survey::Survey;
use crate::trade::{Amount, Route, Trade};

/// Enough halvings to find the pools' part within a ten-millionth of the trade.
const BISECTIONS: usize = 24;
/// The price of a "small" trade is that at one of so many parts of the amount. At zero, dust could set it.
const SMALL_PARTS: u128 = 100;

/// A resting order as its taker sees it. It trades any part at the ratio of these two amounts, and
/// rounds against the taker. Neither is zero.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Level {
    pub gives: u128,
    pub wants: u128,
}

/// What is traded with the order at index `level`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Fill {
    pub level: usize,
    pub amount_in: u128,
    pub amount_out: u128,
}

#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Blend<Key> {
    /// Below an exact input by any remainder that is too small to buy a unit.
    pub amount_in: u128,
    pub amount_out: u128,
    pub fills: Vec<Fill>,
    /// The pools' part, if they have one.
    pub route: Option<Route<Key>>,
    /// The output for one unit of input in a small trade, after fees.
    pub small_rate: f64,
}

impl Level {
    /// The output for one unit of input.
    pub fn rate(self) -> f64 {
        self.gives as f64 / self.wants as f64
    }

    /// The input and output of the largest fill within `amount`, if that buys anything.
    fn fill(self, amount: Amount) -> Option<(u128, u128)> {
        let amount_out = match amount {
            Amount::In(paid) => mul_div(paid.min(self.wants), self.gives, self.wants, Rounding::Down).ok()?,
            Amount::Out(bought) => bought.min(self.gives),
        };
        let amount_in = mul_div(amount_out, self.wants, self.gives, Rounding::Up).ok()?;
        (amount_out > 0).then_some((amount_in, amount_out))
    }
}

impl<Key> Blend<Key> {
    fn new(fills: Vec<Fill>, route: Option<Route<Key>>, small_rate: f64) -> Option<Self> {
        let of_pools = route.as_ref().map_or((0, 0), |route| (route.amount_in, route.amount_out));
        let (amount_in, amount_out) =
            fills.iter().try_fold(of_pools, |(paid, bought): (u128, u128), fill| {
                Some((paid.checked_add(fill.amount_in)?, bought.checked_add(fill.amount_out)?))
            })?;
        (amount_out > 0).then_some(Self { amount_in, amount_out, fills, route, small_rate })
    }
}

impl<Key: Clone + Ord, P: Pool> Market<Key, P> {
    /// Trades with `levels`, which are best first, and with pools. The result is never worse than the
    /// pools' best route alone. `via` is as in `survey_via`. `None` if the whole amount cannot be traded.
    pub fn blend(
        &self,
        trade: Trade<P::Coin>,
        via: Option<&[P::Coin]>,
        levels: &[Level],
    ) -> Option<Blend<Key>> {
        let search =
            |amount| Survey::new(self, Trade { amount, ..trade }, via, |_, _| true).best_with_margin();
        let (alone, margin) = search(trade.amount);
        let small_rate = small_rate(trade.amount, levels, &margin);
        let alone = alone.and_then(|route| Blend::new(Vec::new(), Some(route), small_rate));

        let (fills, left, has_more) = take_levels(trade.amount, levels, &margin);
        if fills.is_empty() {
            return alone;
        }
        let route = if left.value() > 0 { search(left).0 } else { None };
        // Input is left over, and not lacking a buyer, if more is on offer and it buys no unit of that.
        let is_change = matches!(left, Amount::In(_)) && (has_more || margin(left.value() as f64) > 0.0);
        let is_whole = left.value() == 0 || route.is_some() || is_change;
        let mixed = Blend::new(fills, route, small_rate).filter(|_| is_whole);
        mixed.into_iter().chain(alone).max_by_key(|blend| (blend.amount_out, Reverse(blend.amount_in)))
    }

    /// Like `blend` for an exact input, but stops where the price gets worse than that of `limit`, whose
    /// `wants` is the input. `None` if nothing can be traded at that price.
    pub fn blend_up_to(
        &self,
        [coin_in, coin_out]: [P::Coin; 2],
        max_pools: usize,
        limit: Level,
        levels: &[Level],
    ) -> Option<Blend<Key>> {
        let is_within = |amount_in, amount_out| {
            mul_div(amount_in, limit.gives, limit.wants, Rounding::Up).is_ok_and(|least| amount_out >= least)
        };
        let trade = |amount| Trade { coin_in, coin_out, amount, max_pools };
        let search = |amount| Survey::new(self, trade(amount), None, |_, _| true).best_with_margin();
        let (amount, margin) = (Amount::In(limit.wants), search(Amount::In(limit.wants)).1);
        let better = levels.iter().take_while(|level| is_within(level.wants, level.gives)).count();

        let (mut fills, left, _) = take_levels(amount, &levels[..better], &margin);
        fills.retain(|fill| is_within(fill.amount_in, fill.amount_out));
        let for_pools = pools_part(left.value(), limit.rate(), &margin);
        let route = if for_pools > 0 { search(Amount::In(for_pools)).0 } else { None };
        let route = route.filter(|route| is_within(route.amount_in, route.amount_out));
        Blend::new(fills, route, small_rate(amount, levels, &margin))
    }
}

/// Returns the fills, what is left for the pools, and whether any of the orders has more to offer.
/// `margin` gives the pools' output for one more unit of input, once they have traded so much.
fn take_levels(amount: Amount, levels: &[Level], margin: &impl Fn(f64) -> f64) -> (Vec<Fill>, Amount, bool) {
    let (whole, left) = taken_whole(amount, levels, margin);
    let fill =
        |(level, order): (usize, &Level)| Fill { level, amount_in: order.wants, amount_out: order.gives };
    let mut fills: Vec<_> = levels[..whole].iter().enumerate().map(fill).collect();
    let Some(next) = levels.get(whole) else { return (fills, amount.with(left), false) };
    let offered = left - pools_part(left, next.rate(), margin);
    let (amount_in, amount_out) = next.fill(amount.with(offered)).unwrap_or_default();
    fills.extend((amount_out > 0).then_some(Fill { level: whole, amount_in, amount_out }));
    (fills, amount.with(left - amount.of(amount_in, amount_out)), true)
}

/// How many of the orders beat the pools with all that they offer, and what is left of `amount` after them.
fn taken_whole(amount: Amount, levels: &[Level], margin: &impl Fn(f64) -> f64) -> (usize, u128) {
    let left_after = levels.iter().scan(amount.value(), |left, level| {
        *left = left.checked_sub(amount.of(level.wants, level.gives))?;
        Some((*left, level.rate()))
    });
    let left_after: Vec<_> = left_after.collect();
    // Each look at the pools is costly, and the answer changes only once along the book.
    let whole = left_after.partition_point(|&(left, rate)| margin(left as f64) < rate);
    (whole, whole.checked_sub(1).map_or(amount.value(), |last| left_after[last].0))
}

/// How much of `amount` the pools trade before their price falls to `rate`.
fn pools_part(amount: u128, rate: f64, margin: &impl Fn(f64) -> f64) -> u128 {
    let (mut low, mut high) = (0.0, amount as f64);
    if margin(high) >= rate {
        return amount;
    }
    if margin(low) > rate {
        for _ in 0..BISECTIONS {
            let middle = f64::midpoint(low, high);
            (low, high) = if margin(middle) >= rate { (middle, high) } else { (low, middle) };
        }
    }
    (low as u128).min(amount)
}

fn small_rate(amount: Amount, levels: &[Level], margin: &impl Fn(f64) -> f64) -> f64 {
    let (whole, left) = taken_whole(amount.with(amount.value() / SMALL_PARTS), levels, margin);
    levels.get(whole).map_or(0.0, |next| next.rate()).max(margin(left as f64))
}
