//! Has Runeway's exchanges try, in a query, the intentions that the router cannot price itself. That way
//! nobody signs a transaction that an exchange would refuse.

use candid::CandidType;
use runeway_api::amm::LiquidityChange;
use runeway_api::exchange::{ActionsRequest, Offer, ProposedAction};
use runeway_api::lending::LendingPosition;
use runeway_api::router::{RouterError, VenueKind};
use runeway_tx::{Coins, DUST_SATS};
use serde::Deserialize;

use super::intention::{Aftermath, PlannedIntention};
use crate::btc::BTC;
use crate::config;
use crate::exchanges::query;

/// What the replies of `pre_actions` have in common.
#[derive(CandidType, Deserialize)]
struct Rehearsed {
    offers: Vec<Offer>,
    position: Option<LendingPosition>,
    liquidity: Option<LiquidityChange>,
}

pub async fn run(intentions: &[PlannedIntention], owner: &str) -> Result<Aftermath, RouterError> {
    let mut aftermath = Aftermath::default();
    for (place, PlannedIntention { exchange_id, offer }) in intentions.iter().enumerate() {
        let is_same_pool = |intention: &&PlannedIntention| intention.offer.pool_address == offer.pool_address;
        let own: Vec<&Offer> =
            intentions.iter().filter(is_same_pool).map(|intention| &intention.offer).collect();
        let is_plain_swap = own.len() == 1 && offer.action == "swap" && offer.action_params.is_empty();
        let venue = config::venues()
            .into_iter()
            .find(|venue| venue.exchange_id == *exchange_id && venue.kind != VenueKind::RichSwap);
        let Some(venue) = venue.filter(|_| {
            !is_plain_swap && !intentions[..place].iter().any(|intention| is_same_pool(&intention))
        }) else {
            continue;
        };
        let actions = own.iter().map(|offer| proposed(offer)).collect();
        let request =
            ActionsRequest { pool_address: offer.pool_address.clone(), owner: owner.to_owned(), actions };
        let rehearsed: Rehearsed = query(&venue, "pre_actions", request).await?;
        if rehearsed.offers.iter().zip(own).any(|(now, planned)| now.pool_utxo != planned.pool_utxo) {
            return Err(RouterError::Moved);
        }
        aftermath.position = aftermath.position.or(rehearsed.position);
        aftermath.liquidity = aftermath.liquidity.or(rehearsed.liquidity);
    }
    Ok(aftermath)
}

fn proposed(offer: &Offer) -> ProposedAction {
    let mut paid = Coins::sum(offer.input_coins.iter().copied()).unwrap_or_default();
    if offer.pool_utxo.is_none() {
        // A pool's first transaction also pays its carrier sats, which are no part of any action.
        paid.take(BTC, DUST_SATS.into());
    }
    ProposedAction {
        action: offer.action.clone(),
        action_params: offer.action_params.clone(),
        input_coins: paid.iter().collect(),
        output_coins: offer.output_coins.clone(),
    }
}
