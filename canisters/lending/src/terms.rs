//! A market's terms: all that an action reads and cannot change, such as limits, prices, a pause and
//! the block height.

use minicbor::{Decode, Encode};
use runeway_api::lending::{LendingError, Limits};
use runeway_math::loan::Line;
use runeway_state_chain::Standing;

use crate::prices::Prices;

/// A quote allows for this many blocks of interest.
const QUOTE_MARGIN_BLOCKS: u32 = 6;

#[derive(Clone, Decode, Encode)]
pub struct Terms {
    #[n(0)]
    pub standing: Standing,
    /// The greatest height ever seen, so that a reorg does not turn interest back.
    #[n(1)]
    pub clock: u32,
    #[n(2)]
    pub limits: Limits,
    #[n(3)]
    pub prices: Option<Prices>,
}

impl Terms {
    /// The terms as they may be when a quote executes: with more blocks of interest, and a price that
    /// is one block older.
    pub fn later(&self) -> Self {
        let prices = self
            .prices
            .map(|prices| Prices { is_stale: prices.is_stale || prices.is_stale_after_a_block, ..prices });
        Self { clock: self.clock.saturating_add(QUOTE_MARGIN_BLOCKS), prices, ..self.clone() }
    }

    pub fn check_running(&self) -> Result<(), LendingError> {
        if self.standing.is_paused { Err(LendingError::Paused) } else { Ok(()) }
    }

    /// The prices, unless they are stale or the market is paused. A pause is how the owner answers a
    /// price source that has gone wrong.
    pub fn trusted_prices(&self) -> Result<Prices, LendingError> {
        self.check_running()?;
        self.prices.filter(|prices| !prices.is_stale).ok_or(LendingError::StalePrice)
    }

    /// The prices for a liquidation. Unlike `trusted_prices`, they may be stale if the market is
    /// winding down.
    pub fn sale_prices(&self) -> Result<Prices, LendingError> {
        self.check_running()?;
        self.prices.filter(|prices| prices.is_winding_down).map_or_else(|| self.trusted_prices(), Ok)
    }

    pub fn borrowing_line(&self, prices: Prices) -> Line {
        Line { price: prices.for_new_risk, ltv_bps: self.limits.max_ltv_bps }
    }

    pub fn debt_cap(&self) -> u128 {
        self.prices.and_then(|prices| prices.debt_cap).unwrap_or(u128::MAX).min(self.limits.debt_cap)
    }
}
