//! What a market knows of its collateral's price, and the prices that its actions get from that.

use std::cell::RefCell;

use ic_cdk::api::time;
use minicbor::{Decode, Encode};
use runeway_canister::{SECOND, StableMap, Stored};
use runeway_math::{BPS, Price};
use runeway_state_chain::{PoolId, exchange_memory, height, original_pool};

use crate::price_source::Source;
use crate::prices::Prices;
use crate::settings::Settings;

/// What a quote allows for one block's change of a pool's price.
const POOL_MARGIN_BPS: u16 = 50;
/// Pending trades count only below this part of the price, so that ordinary ones spoil no quote.
const PENDING_TOLERANCE_BPS: u16 = 9_000;

#[derive(Clone, Copy, Decode, Encode)]
pub struct Reading {
    #[n(0)]
    pub(super) height: u32,
    /// When the source first spoke for that height, in nanoseconds.
    #[n(1)]
    pub(super) time: u64,
    /// Over the window. Release 0.1.0 stored the mean.
    #[n(2)]
    pub(super) median: Price,
    #[n(3)]
    pub(super) last: Price,
    /// Of the window's prices and the week's steady ones.
    #[n(4)]
    pub(super) least: Price,
    // Number 5 was the pool's least depth in release 0.1.0.
    /// Only for a pool's price. One that release 0.1.0 stored has none, and is not used.
    #[n(6)]
    pub(super) guard: Option<Guard>,
    #[cbor(n(7), default)]
    pub blocks_in_doubt: u32,
}

/// How far a pool is believed. `guard.rs` has the rules.
#[derive(Clone, Copy, Decode, Encode)]
pub struct Guard {
    /// The median, but it falls only as far as prices that anybody could trade against.
    #[n(0)]
    pub settled: Price,
    /// Follows `settled` by a small step a block. Collateral is sold no cheaper.
    #[n(1)]
    pub steady: Price,
    #[n(2)]
    pub least_pending: Price,
    #[n(3)]
    pub debt_cap: u128,
    #[n(4)]
    pub needed_depth: u128,
    /// The pool does not trade, or is too thin. The prices are those from before.
    #[n(5)]
    pub is_withheld: bool,
    /// The last block, pending trades or a closed queue keep the prices well above the median.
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

    /// This goes on when blocks stop arriving.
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

/// A loan that is made at this price is still covered at the `least` one.
fn ceiling(least: Price, liquidation_ltv_bps: u16) -> Price {
    least.scaled(BPS, liquidation_ltv_bps)
}
