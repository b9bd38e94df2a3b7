//! The owner's endpoints, which change the settings and the list of venues.

use runeway_api::Reply;
use runeway_api::orchestrator::Quirks;
use runeway_api::router::{RouterError, SetConfigRequest, Venue, VenueRequest};
use runeway_canister::ownership::as_owner;
use runeway_trading::MAX_COMMISSION_BPS;

use crate::{config, index, ree, refresh};

pub fn set_config(request: SetConfigRequest) -> Reply<(), RouterError> {
    as_owner("set_config").map_err(RouterError::from)?;
    let mut config = config::get();
    config.max_commission_bps = request.max_commission_bps.unwrap_or(config.max_commission_bps);
    config.refresh_seconds = request.refresh_seconds.unwrap_or(config.refresh_seconds);
    if config.max_commission_bps > MAX_COMMISSION_BPS || !(1..=3_600).contains(&config.refresh_seconds) {
        let rule = "max_commission_bps is at most 1,000, and refresh_seconds is 1 to 3,600";
        return Err(RouterError::InvalidRequest(rule.to_owned()).into());
    }
    config::set(config);
    refresh::soon();
    Ok(())
}

pub fn set_quirks(quirks: Quirks) -> Reply<(), RouterError> {
    as_owner("set_quirks").map_err(RouterError::from)?;
    let mut config = config::get();
    config.quirks = Some(quirks);
    config::set(config);
    ree::set_quirks(quirks);
    Ok(())
}

pub fn add_venue(venue: Venue) -> Reply<(), RouterError> {
    as_owner("add_venue").map_err(RouterError::from)?;
    config::store_venue(&venue)?;
    index::open(venue);
    refresh::soon();
    Ok(())
}

pub fn remove_venue(VenueRequest { exchange_id }: VenueRequest) -> Reply<(), RouterError> {
    as_owner("remove_venue").map_err(RouterError::from)?;
    config::forget_venue(&exchange_id)?;
    index::close(&exchange_id);
    Ok(())
}
