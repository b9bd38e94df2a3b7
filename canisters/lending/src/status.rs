//! Adds lending's part to the status that the operator reads: the age of each market's price, and
//! alarms for stale prices and wind-downs.

use runeway_api::operation::{PriceAge, Status};
use runeway_state_chain::{Pool, latest_pool};

use crate::market::Lending;
use crate::{oracle, settings};

pub fn status() -> Status {
    let mut status = runeway_state_chain::status();
    for (id, settings) in settings::all() {
        let (market, reading) =
            (Pool::<Lending>::get(latest_pool(id)), oracle::reading(id, &settings.source));
        let pool_address = market.address().to_owned();
        if market.terms.prices.is_none_or(|prices| prices.is_stale) {
            let cause =
                oracle::last_error(id).unwrap_or_else(|| "its source has given no fresh price".to_owned());
            status.warn("stale_price", format!("{pool_address}: {cause}"));
        }
        if market.books.credit.debt > 0 && market.terms.prices.is_some_and(|prices| prices.is_winding_down) {
            status.warn(
                "winding_down",
                format!("{pool_address}: it has long had no price, and sells every loan"),
            );
        }
        status.prices.push(PriceAge {
            pool_address,
            age_blocks: reading.map(|reading| reading.age_blocks()),
            age_seconds: reading.map(|reading| reading.age_seconds()),
        });
    }
    status
}
