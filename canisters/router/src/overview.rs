//! The queries that report the router's settings and the health of its venues.

use runeway_api::operation::Status;
use runeway_api::orchestrator::ReeLimits;
use runeway_api::router::{RouterConfig, RouterError};
use runeway_api::{EmptyRequest, Reply};
use runeway_canister::operation;

use crate::config::{self, Config};
use crate::{index, ree};

pub fn get_config(_: EmptyRequest) -> Reply<RouterConfig, RouterError> {
    let Config { network, orchestrator, max_commission_bps, refresh_seconds, .. } = config::get();
    let venues = config::venues().into_iter().map(index::status).collect();
    Ok(RouterConfig { network, orchestrator, max_commission_bps, refresh_seconds, venues })
}

pub fn status() -> Status {
    let mut status = operation::status();
    for venue in config::venues().into_iter().map(index::status) {
        if let Some(problem) = &venue.problem {
            status.warn("venue_left_out", format!("{}: {problem}", venue.exchange_id));
        }
        status.venues.push(venue);
    }
    status
}

pub fn get_limits(_: EmptyRequest) -> Reply<ReeLimits, RouterError> {
    Ok(ree::limits())
}
