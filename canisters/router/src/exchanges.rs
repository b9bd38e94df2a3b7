//! Asks Runeway's own exchanges about actions other than swaps, which the router does not
//! price itself.

use candid::{CandidType, Reserved};
use runeway_api::Reply;
use runeway_api::amm::{AmmError, Swap};
use runeway_api::exchange::{Offer, PoolRequest, PoolState};
use runeway_api::lending::{LendingError, LendingPosition};
use runeway_api::router::{RouterError, Venue, VenueKind};
use runeway_api::vouchers::VoucherError;
use runeway_canister::{ask, shortened};
use serde::Deserialize;
use serde::de::DeserializeOwned;

use crate::{config, index};

/// What the replies of the `pre_*` methods have in common.
#[derive(CandidType, Deserialize)]
pub struct Quoted {
    pub offer: Offer,
    pub position: Option<LendingPosition>,
    pub shares: Option<u128>,
    pub swap: Option<Swap>,
}

pub fn lending() -> Result<Venue, RouterError> {
    first_of(VenueKind::Lending)
        .ok_or_else(|| RouterError::NotFound("the router has no lending venue".to_owned()))
}

pub fn vouchers() -> Result<Venue, RouterError> {
    first_of(VenueKind::Vouchers)
        .ok_or_else(|| RouterError::NotFound("the router has no vouchers venue".to_owned()))
}

/// The AMM that has this pool. A pool without funds is not in the index, and is assumed to be in the
/// first AMM.
pub fn amm(pool_address: &str) -> Result<Venue, RouterError> {
    let indexed =
        index::find(pool_address).filter(|pool| pool.is_runeway()).map(|pool| (*pool.venue).clone());
    indexed
        .or_else(|| first_of(VenueKind::Amm))
        .ok_or_else(|| RouterError::NotFound("the router has no AMM venue".to_owned()))
}

fn first_of(kind: VenueKind) -> Option<Venue> {
    config::venues().into_iter().find(|venue| venue.kind == kind)
}

/// Calls a query of the exchange, and passes on its typed error.
pub async fn query<R: CandidType + DeserializeOwned>(
    venue: &Venue,
    method: &str,
    request: impl CandidType,
) -> Result<R, RouterError> {
    match venue.kind {
        VenueKind::Lending => typed::<R, LendingError>(venue, method, request).await,
        VenueKind::Vouchers => typed::<R, VoucherError>(venue, method, request).await,
        _ => typed::<R, AmmError>(venue, method, request).await,
    }
}

async fn typed<R, Kind>(venue: &Venue, method: &str, request: impl CandidType) -> Result<R, RouterError>
where
    R: CandidType + DeserializeOwned,
    Kind: CandidType + DeserializeOwned + Into<RouterError>,
{
    let reply: Reply<R, Kind> =
        ask(venue.canister, method, (request,)).await.map_err(RouterError::Unavailable)?;
    reply.map_err(|failure| {
        failure.kind.map_or_else(|| RouterError::InvalidRequest(shortened(&failure.message)), Into::into)
    })
}

pub async fn pool_state(venue: &Venue, pool_address: &str) -> Result<PoolState, RouterError> {
    config::parse_address(pool_address)?;
    let request = PoolRequest { pool_address: pool_address.to_owned() };
    let reply: Reply<PoolState, Reserved> =
        ask(venue.canister, "get_pool_state", (request,)).await.map_err(RouterError::Unavailable)?;
    reply.map_err(|failure| {
        RouterError::NotFound(format!("{}: {}", venue.exchange_id, shortened(&failure.message)))
    })
}
