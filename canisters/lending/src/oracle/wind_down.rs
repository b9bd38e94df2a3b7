//! Winds down a market that stays without a usable price: its loans become due, and their collateral is
//! sold at a falling price, so that its lenders can leave. A block is *in doubt* if the price is stale
//! or is held well above the median.

use runeway_math::loan::incentive;
use runeway_state_chain::{Standing, latest_pool};

use super::reading::{self, Reading};
use crate::prices::Prices;
use crate::settings;

/// Eight days, in which borrowers can repay and nothing is sold.
pub const MAX_BLOCKS_IN_DOUBT: u32 = 1_152;
/// Once the sale has begun, the collateral's price halves every ten days.
const HALF_LIFE_BLOCKS: u16 = 1_440;
/// A block with a usable price takes only `1 / FORGIVEN` off the count, so that an occasional price
/// cannot put off the wind-down for ever.
const FORGIVEN: u32 = 64;

/// Updates each market's count of blocks in doubt. Only blocks that the Orchestrator announces count,
/// because nobody could repay in the others. Blocks of a pause do not count, because nobody can
/// liquidate in them.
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

/// Returns `prices` as the wind-down changes them. They are unchanged up to `MAX_BLOCKS_IN_DOUBT`.
pub fn applied(prices: Prices, reading: &Reading, liquidation_ltv_bps: u16) -> Prices {
    let overdue = reading.blocks_in_doubt.saturating_sub(MAX_BLOCKS_IN_DOUBT);
    if overdue == 0 {
        return prices;
    }
    if !prices.is_stale && !reading.is_held_up() {
        // The price is back, but the next block without one would make a new loan due at once. So
        // nothing is lent.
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
        // The prices are held above the median. A loan that is sound even at the median is left alone.
        Prices { for_liquidation: reading.median, ..selling }
    }
}
