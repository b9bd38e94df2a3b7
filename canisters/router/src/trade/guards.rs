//! Checks a trade's *guards*, which are the limits that the user set on its amounts, price and time.

use runeway_api::amm::{DEFAULT_MAX_SPREAD_BPS, Deadlines, Guards};
use runeway_api::router::{Quote, RouterError};
use runeway_canister::SECOND;
use runeway_math::Price;

/// Checks every guard but the deadline, which a pool enforces.
pub fn check(guards: &Guards, quote: &Quote) -> Result<(), RouterError> {
    let Quote { input, output, net_input, net_output, .. } = *quote;
    if let Some(minimum) = guards.min_output.filter(|&minimum| net_output < minimum) {
        return Err(RouterError::OutputTooSmall { coin: output.id, output: net_output, minimum });
    }
    if let Some(maximum) = guards.max_input.filter(|&maximum| net_input > maximum) {
        return Err(RouterError::InputTooLarge { coin: input.id, input: net_input, maximum });
    }
    let belief = guards.belief_price.as_deref().map(Price::parse).transpose();
    let belief = belief.map_err(|cause| RouterError::InvalidRequest(format!("belief_price: {cause}")))?;
    let spread_bps =
        belief.map_or(quote.price_impact_bps, |price| price.spread_bps(input.value, output.value));
    match guards.max_spread_bps.or(belief.map(|_| DEFAULT_MAX_SPREAD_BPS)) {
        Some(max_spread_bps) if spread_bps > max_spread_bps => {
            Err(RouterError::SpreadTooWide { spread_bps, max_spread_bps })
        }
        _ => Ok(()),
    }
}

/// Refuses a deadline by the clock that has passed. A deadline by block height is left to the pool,
/// since the router follows no blocks.
pub fn check_time(deadlines: Deadlines) -> Result<(), RouterError> {
    Ok(deadlines.check_time(ic_cdk::api::time() / SECOND)?)
}
