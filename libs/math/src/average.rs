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
