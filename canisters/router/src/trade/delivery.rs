//! Checks that a prepared trade is not much worse than its quote. A wallet can force another route by
//! lacking sats, or by holding other runes that need room in the runestone.

use runeway_api::router::RouterError;
use runeway_math::BPS;

use super::pricing::Priced;
use super::request::Trade;
use crate::btc::BTC;

/// The fraction that another route may lose against the quote, where any loss is allowed.
const TOLERANCE: f64 = 0.01;
/// The largest fraction of a trade that may be sold for sats beyond what the quote showed. It is capped
/// because the pool that buys the runes may also be the one that prices them.
const MAX_FOR_SATS: f64 = 0.02;

/// `asked` is the trade as it was requested. `max_pools` is how many pools the wallet left room for.
pub fn check_delivery(asked: &Trade, max_pools: usize, priced: &Priced) -> Result<(), RouterError> {
    let (raises_sats, is_cut) = (priced.fee_swap_sats > 0, max_pools < asked.scope.max_pools);
    // A quote cannot know how many sats a wallet has, so there is none to compare with when the input
    // may shrink.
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
