//! Checks a trade's *guards*, which are the limits that the user set on its amounts and price.

use runeway_api::CoinBalance;
use runeway_api::amm::{DEFAULT_MAX_SPREAD_BPS, Guards};
use runeway_math::Price;

use crate::TradeError;

/// The figures of a priced trade that guards look at.
#[derive(Clone, Copy, Debug)]
pub struct Figures {
    pub input: CoinBalance,
    pub output: CoinBalance,
    /// The input and the output with the costs that are no part of the price, such as a miner fee.
    pub net_input: u128,
    pub net_output: u128,
    pub price_impact_bps: u16,
}

impl Figures {
    /// Checks every guard but the deadline, which needs the chain's height.
    pub fn check(self, guards: &Guards) -> Result<(), TradeError> {
        let Self { input, output, net_input, net_output, price_impact_bps } = self;
        if let Some(minimum) = guards.min_output.filter(|&minimum| net_output < minimum) {
            return Err(TradeError::OutputTooSmall { coin: output.id, output: net_output, minimum });
        }
        if let Some(maximum) = guards.max_input.filter(|&maximum| net_input > maximum) {
            return Err(TradeError::InputTooLarge { coin: input.id, input: net_input, maximum });
        }
        let belief = guards.belief_price.as_deref().map(Price::parse).transpose();
        let belief = belief.map_err(|cause| TradeError::InvalidRequest(format!("belief_price: {cause}")))?;
        let spread_bps = belief.map_or(price_impact_bps, |price| price.spread_bps(input.value, output.value));
        match guards.max_spread_bps.or(belief.map(|_| DEFAULT_MAX_SPREAD_BPS)) {
            Some(max_spread_bps) if spread_bps > max_spread_bps => {
                Err(TradeError::SpreadTooWide { spread_bps, max_spread_bps })
            }
            _ => Ok(()),
        }
    }
}
