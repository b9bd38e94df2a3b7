//! Weighted means and medians, for prices that each lasted some number of blocks.

use ruint::aliases::U256;

use crate::wide::Wide;

/// A weighted mean of 256-bit numbers.
#[derive(Clone, Copy, Debug, Default)]
pub struct Average {
    sum: Wide,
    weight: Wide,
}

impl Average {
    pub fn add(&mut self, value: U256, weight: u32) {
        self.sum += Wide::from(value) * Wide::from(weight);
        self.weight += Wide::from(weight);
    }

    /// Rounded down, and zero if nothing was added.
    pub fn mean(&self) -> U256 {
        self.sum.checked_div(self.weight).unwrap_or_default().saturating_to()
    }
}

/// The lowest value that has at least half of the total weight at or below it. `None` if there are no
/// values.
pub fn median<T: Copy + Ord>(weighted: impl IntoIterator<Item = (T, u32)>) -> Option<T> {
    let mut weighted: Vec<_> = weighted.into_iter().collect();
    weighted.sort_unstable();
    let total: u64 = weighted.iter().map(|&(_, weight)| u64::from(weight)).sum();
    let mut so_far = 0;
    weighted.into_iter().find_map(|(value, weight)| {
        so_far += u64::from(weight);
        (2 * so_far >= total).then_some(value)
    })
}
