//! Keeps each market's latest price, which comes from an AMM pool (its *oracle pool*) or from a trusted
//! poster. Actions only read the stored price, and a pool's price is fetched in the background.
//!
//! From top to bottom: `fetch` asks the AMM, `guard` decides how far to believe the answer, and
//! `wind_down` handles a long lack of prices. They build on `reading`, `week` and `exposure`.

mod exposure;
mod fetch;
mod guard;
mod reading;
mod week;
mod wind_down;

use ic_cdk::api::msg_caller;
use runeway_api::Reply;
use runeway_api::lending::{LendingError, PostPriceRequest};
use runeway_math::Price;
use runeway_state_chain::PoolId;

pub use self::fetch::{last_error, refresh_pending, refresh_soon};
pub use self::reading::Reading;
pub use self::wind_down::{MAX_BLOCKS_IN_DOUBT, count_block};
use crate::market::Snapshot;
use crate::price_source::Source;
use crate::prices::Prices;
use crate::settings::{self, Settings};

pub fn start() {
    reading::open();
    week::open();
    refresh_soon();
}

pub fn reading(id: PoolId, source: &Source) -> Option<Reading> {
    match source {
        Source::Tutorial => Price::of(1, 1).map(Reading::posted),
        _ => reading::stored(id),
    }
}

pub fn prices(id: PoolId, settings: &Settings, liquidation_ltv_bps: u16) -> Option<Prices> {
    let reading = reading(id, &settings.source)?;
    Some(wind_down::applied(reading.prices(settings, liquidation_ltv_bps), &reading, liquidation_ltv_bps))
}

pub fn post_price(request: PostPriceRequest) -> Reply<(), LendingError> {
    let id = Snapshot::find(&request.pool_address)?.pool.id();
    if !matches!(settings::get(id).source, Source::Posted { poster } if poster == msg_caller()) {
        let rule = "only the principal that the market's price source names may post a price";
        return Err(LendingError::Unauthorized(rule.to_owned()).into());
    }
    let price =
        Price::parse(&request.price).map_err(|cause| LendingError::InvalidRequest(cause.to_string()))?;
    reading::store(id, Reading::posted(price));
    Ok(())
}
