//! Holds a prepared trade to its quote. A wallet can force another route: by lacking sats, or by
//! runes of its own that need room in the runestone.

use runeway_api::router::RouterError;
use runeway_math::BPS;

use super::pricing::Priced;
use super::request::Trade;
use crate::btc::BTC;

/// What another route may lose, where one is allowed at all.
const TOLERANCE: f64 = 0.01;
/// The most of a trade that may go unquoted for sats. The pool that buys it may be what prices them.
const MAX_FOR_SATS: f64 = 0.02;

/// `asked` is the trade before the wallet changed it, and `max_pools` what that left of its pools.
pub fn check_delivery(asked: &Trade, max_pools: usize, priced: &Priced) -> Result<(), RouterError> {
    let (raises_sats, is_cut) = (priced.fee_swap_sats > 0, max_pools < asked.scope.max_pools);
    // No quote can know what all of a wallet's sats amount to.
    if !(raises_sats || is_cut) || asked.coin_in == BTC && asked.is_input_elastic {
        return Ok(());
    }
    let Ok(Priced { route: quoted, .. }) = asked.quoted() else { return Ok(()) };
    let (route, worth) = (&priced.route, quoted.worth());
    // Rounding can cost a unit at either end.
    let rate = (route.amount_out as f64 + 1.0) / (route.amount_in as f64 - 1.0).max(1.0);
    let for_sats = worth.part(route.side_sats) - worth.part(quoted.side_sats);
    let loss = 1.0 - rate / quoted.rate() - for_sats.min(MAX_FOR_SATS);

    let has_bound = asked.guards.min_output.or(asked.guards.max_input).is_some();
    if loss <= if raises_sats || has_bound { TOLERANCE } else { 0.0 } {
        return Ok(());
    }
    let cause = if is_cut {
        format!(
            "its runestone or its inputs have room for fewer pools; quote with max_pools {max_pools} to accept that"
        )
    } else {
        "it has to raise the sats that the wallet lacks; add some, or quote with fee_swap".to_owned()
    };
    Err(RouterError::WorseThanQuote { loss_bps: (loss * f64::from(BPS)).ceil() as u16, cause })
}
