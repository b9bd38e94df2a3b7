//! A market that stays without a price calls in its loans, so that its lenders can leave.

use runeway_math::loan::incentive;
use runeway_state_chain::{Standing, latest_pool};

use super::reading::{self, Reading};
use crate::prices::Prices;
use crate::settings;

/// Eight days, in which borrowers can repay and nothing is sold.
pub const MAX_BLOCKS_IN_DOUBT: u32 = 1_152;
/// After that, the collateral's price halves every ten days.
const HALF_LIFE_BLOCKS: u16 = 1_440;
/// A block with a price forgives this fraction, so that a rare one cannot put off the end for ever.
const FORGIVEN: u32 = 64;

/// Only announced blocks count: in others, nobody could repay. Nor do those of a pause, when nobody can bid.
pub fn count_block() {
    for (id, settings) in settings::all() {
        let Some(reading) = reading::stored(id) else { continue };
        let before = reading.blocks_in_doubt;
        let blocks_in_doubt = if reading.is_stale(&settings) || reading.is_held_up() {
            before.saturating_add((!Standing::of(latest_pool(id)).is_paused).into())
        } else {
            before - before.div_ceil(FORGIVEN)
        };
        if blocks_in_doubt != before {
            reading::store(id, Reading { blocks_in_doubt, ..reading });
        }
    }
}

pub fn applied(prices: Prices, reading: &Reading, liquidation_ltv_bps: u16) -> Prices {
    let overdue = reading.blocks_in_doubt.saturating_sub(MAX_BLOCKS_IN_DOUBT);
    if overdue == 0 {
        return prices;
    }
    if !prices.is_stale && !reading.is_held_up() {
        // A loan made now would be called in by the next block without a price.
        return Prices { debt_cap: Some(0), ..prices };
    }
    // The sale starts with no discount, since the loans may well be sound.
    let start = prices.for_sale.unwrap_or(prices.for_liquidation).times(incentive(liquidation_ltv_bps));
    let price = start.decayed(overdue, HALF_LIFE_BLOCKS);
    let for_losses = prices.for_losses.map(|known| known.min(price));
    let selling = Prices { for_sale: Some(price), for_losses, debt_cap: Some(0), ..prices };
    if prices.is_stale {
        Prices { is_winding_down: true, ..selling }
    } else {
        // The median is in doubt, but a loan that is sound even at that is left alone.
        Prices { for_liquidation: reading.median, ..selling }
    }
}
