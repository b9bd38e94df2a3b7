//! Checks a trade's *guards*, which are the limits that the user set on its amounts, price and time.

use runeway_api::amm::{Deadlines, Guards};
use runeway_api::router::{Quote, RouterError};
use runeway_canister::SECOND;
use runeway_trading::Figures;

/// Checks every guard but the deadline, which a pool enforces.
pub fn check(guards: &Guards, quote: &Quote) -> Result<(), RouterError> {
    let Quote { input, output, net_input, net_output, price_impact_bps, .. } = *quote;
    Ok(Figures { input, output, net_input, net_output, price_impact_bps }.check(guards)?)
}

/// Refuses a deadline by the clock that has passed. A deadline by block height is left to the pool,
/// since the router follows no blocks.
pub fn check_time(deadlines: Deadlines) -> Result<(), RouterError> {
    Ok(deadlines.check_time(ic_cdk::api::time() / SECOND)?)
}
