//! Stores each market's *reading*, which is what the market last learned of its collateral's price, and
//! derives from it the prices that actions use.

use std::cell::RefCell;

use ic_cdk::api::time;
use minicbor::{Decode, Encode};
use runeway_canister::{SECOND, StableMap, Stored};
use runeway_math::{BPS, Price};
use runeway_state_chain::{PoolId, exchange_memory, height, original_pool};

use crate::price_source::Source;
use crate::prices::Prices;
use crate::settings::Settings;

/// How far a quote allows a pool's price to move in one block.
const POOL_MARGIN_BPS: u16 = 50;
/// Pending trades lower the price for new risk only if they go below this part of it, so that ordinary
/// trades spoil no quote.
const PENDING_TOLERANCE_BPS: u16 = 9_000;

#[derive(Clone, Copy, Decode, Encode)]
pub struct Reading {
    #[n(0)]
    pub(super) height: u32,
    /// When the source first gave a price for `height`, in nanoseconds since 1970.
    #[n(1)]
    pub(super) time: u64,
    /// The median price over the window. Release 0.1.0 stored the mean here.
    #[n(2)]
    pub(super) median: Price,
    #[n(3)]
    pub(super) last: Price,
    /// The lowest of the window's prices and the week's steady prices.
    #[n(4)]
    pub(super) least: Price,
    // Number 5 was the pool's least depth in release 0.1.0.
    /// Set only for a price from a pool. A pool's reading that release 0.1.0 stored has no guard, and
    /// counts as stale.
    #[n(6)]
    pub(super) guard: Option<Guard>,
    /// Counts the blocks without a usable price. `wind_down.rs` has the rules.
    #[cbor(n(7), default)]
    pub blocks_in_doubt: u32,
}

/// What the market believes of its oracle pool. `guard.rs` has the rules.
#[derive(Clone, Copy, Decode, Encode)]
pub struct Guard {
    /// The median, except that it falls only as far as prices that anybody could trade against.
    #[n(0)]
    pub settled: Price,
    /// Follows `settled` by a small amount each block. A sale of collateral is never priced below it.
    #[n(1)]
    pub steady: Price,
    /// The lowest price that any of the pool's pending trades leaves.
    #[n(2)]
    pub least_pending: Price,
    #[n(3)]
    pub debt_cap: u128,
    /// The pool gives no price while it holds fewer sats than this.
    #[n(4)]
    pub needed_depth: u128,
    /// The pool does not trade, or holds too few sats. The reading keeps its earlier prices.
    #[n(5)]
    pub is_withheld: bool,
    /// The last block, pending trades or a queue that is not open keep the market's prices well above
    /// the median.
    #[n(6)]
    pub is_held_up: bool,
}

thread_local! {
    static READINGS: RefCell<StableMap<PoolId, Stored<Reading>>> = StableMap::init(exchange_memory::<2>()).into();
}

pub(super) fn open() {
    READINGS.with(|_| ());
}

pub(super) fn stored(id: PoolId) -> Option<Reading> {
    READINGS.with_borrow(|readings| readings.get(&original_pool(id))).map(|stored| stored.0)
}

pub(super) fn store(id: PoolId, reading: Reading) {
    READINGS.with_borrow_mut(|readings| readings.insert(original_pool(id), Stored(reading)));
}

impl Reading {
    pub(super) fn posted(price: Price) -> Self {
        let (height, time) = (height(), time());
        Self { height, time, median: price, last: price, least: price, guard: None, blocks_in_doubt: 0 }
    }

    pub fn age_blocks(&self) -> u32 {
        height().saturating_sub(self.height)
    }

    /// Unlike `age_blocks`, this keeps growing when blocks stop arriving.
    pub fn age_seconds(&self) -> u64 {
        time().saturating_sub(self.time) / SECOND
    }

    pub fn needed_depth(&self) -> Option<u128> {
        self.guard.map(|guard| guard.needed_depth)
    }

    pub(super) fn is_stale(&self, Settings { source, limits, .. }: &Settings) -> bool {
        self.age_blocks() > limits.max_price_age_blocks
            || self.age_seconds() > u64::from(limits.max_price_age_seconds)
            || matches!(source, Source::Twap { .. }) && self.guard.is_none_or(|guard| guard.is_withheld)
    }

    pub(super) fn is_held_up(&self) -> bool {
        self.guard.is_some_and(|guard| guard.is_held_up)
    }

    pub(super) fn prices(&self, settings: &Settings, liquidation_ltv_bps: u16) -> Prices {
        let plain = Prices {
            for_new_risk: self.median.min(self.last),
            for_liquidation: self.median,
            debt_cap: None,
            is_stale: self.is_stale(settings),
            for_sale: Some(self.median),
            for_losses: Some(self.median),
            is_winding_down: false,
            margin_bps: 0,
            is_stale_after_a_block: self.age_blocks() >= settings.limits.max_price_age_blocks,
        };
        let Some(guard) = self.guard else { return plain };
        let pending = guard.least_pending.scaled(BPS, PENDING_TOLERANCE_BPS);
        Prices {
            for_new_risk: plain
                .for_new_risk
                .min(guard.steady)
                .min(pending)
                .min(ceiling(self.least, liquidation_ltv_bps)),
            for_liquidation: guard.settled.max(self.last),
            debt_cap: Some(guard.debt_cap),
            for_sale: Some(guard.settled.max(guard.steady)),
            for_losses: Some(guard.settled),
            margin_bps: POOL_MARGIN_BPS,
            ..plain
        }
    }
}

/// The highest price for new risk at which a loan is still covered if the price returns to `least`.
fn ceiling(least: Price, liquidation_ltv_bps: u16) -> Price {
    least.scaled(BPS, liquidation_ltv_bps)
}
