//! Each market's latest price. Actions only read it; fetching happens in the background.

mod source;
mod twap;

use std::cell::RefCell;

use ic_cdk::api::{msg_caller, time};
use minicbor::{Decode, Encode};
use runeway_api::Reply;
use runeway_api::lending::{LendingError, PostPriceRequest};
use runeway_canister::{SECOND, StableMap, Stored};
use runeway_math::{BPS, Price, Rounding, mul_div};
use runeway_state_chain::{PoolId, exchange_memory, height, original_pool};

pub use self::source::Source;
pub use self::twap::{last_error, refresh_soon};
use crate::market::Snapshot;
use crate::settings::{self, Settings};
use crate::terms::Prices;

/// What a quote allows for one block's change of a time-weighted price.
const TWAP_MARGIN_BPS: u16 = 50;

#[derive(Clone, Copy, Decode, Encode)]
pub struct Reading {
    #[n(0)]
    height: u32,
    /// When the source first spoke for that height, in nanoseconds.
    #[n(1)]
    time: u64,
    #[n(2)]
    average: Price,
    #[n(3)]
    last: Price,
    #[n(4)]
    least: Price,
    /// Of the oracle pool, over the window.
    #[n(5)]
    least_sats: Option<u128>,
}

thread_local! {
    static READINGS: RefCell<StableMap<PoolId, Stored<Reading>>> = StableMap::init(exchange_memory::<2>()).into();
}

pub fn start() {
    READINGS.with(|_| ());
    refresh_soon();
}

fn stored(id: PoolId) -> Option<Reading> {
    READINGS.with_borrow(|readings| readings.get(&original_pool(id))).map(|stored| stored.0)
}

fn store(id: PoolId, reading: Reading) {
    READINGS.with_borrow_mut(|readings| readings.insert(original_pool(id), Stored(reading)));
}

pub fn reading(id: PoolId, source: &Source) -> Option<Reading> {
    match source {
        Source::Tutorial => Price::of(1, 1).map(Reading::posted),
        _ => stored(id),
    }
}

pub fn prices(id: PoolId, settings: &Settings, liquidation_ltv_bps: u16) -> Option<Prices> {
    let reading = reading(id, &settings.source)?;
    let (debt_share_bps, margin_bps) = match settings.source {
        Source::Twap { max_debt_share_bps, .. } => (max_debt_share_bps, TWAP_MARGIN_BPS),
        _ => (BPS, 0),
    };
    // One block at an extreme price can lift an average without limit. Under this ceiling a new
    // loan is still covered at the window's lowest price.
    let ceiling = reading.least.scaled(BPS, liquidation_ltv_bps);
    let share_of = |sats| mul_div(sats, debt_share_bps.into(), BPS.into(), Rounding::Down).unwrap_or(0);
    Some(Prices {
        for_new_risk: reading.average.min(reading.last).min(ceiling),
        for_liquidation: reading.average,
        debt_cap: reading.least_sats.map(share_of),
        is_stale: reading.age_blocks() > settings.limits.max_price_age_blocks
            || reading.age_seconds() > u64::from(settings.limits.max_price_age_seconds),
        margin_bps,
        is_stale_after_a_block: reading.age_blocks() >= settings.limits.max_price_age_blocks,
    })
}

pub fn post_price(request: PostPriceRequest) -> Reply<(), LendingError> {
    let id = Snapshot::find(&request.pool_address)?.pool.id();
    if !matches!(settings::get(id).source, Source::Posted { poster } if poster == msg_caller()) {
        let rule = "only the principal that the market's price source names may post a price";
        return Err(LendingError::Unauthorized(rule.to_owned()).into());
    }
    let price =
        Price::parse(&request.price).map_err(|cause| LendingError::InvalidRequest(cause.to_string()))?;
    store(id, Reading::posted(price));
    Ok(())
}

impl Reading {
    fn posted(price: Price) -> Self {
        Self { height: height(), time: time(), average: price, last: price, least: price, least_sats: None }
    }

    pub fn age_blocks(&self) -> u32 {
        height().saturating_sub(self.height)
    }

    /// This goes on when blocks stop arriving.
    pub fn age_seconds(&self) -> u64 {
        time().saturating_sub(self.time) / SECOND
    }
}
