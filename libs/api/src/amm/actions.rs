//! The reply to a quote for several actions on one pool.

use candid::CandidType;
use serde::Deserialize;

use super::LiquidityChange;
use crate::exchange::Offer;

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct Offers {
    /// One offer for each action, in order.
    pub offers: Vec<Offer>,
    /// What the last action mints, if that action is "add_liquidity".
    pub liquidity: Option<LiquidityChange>,
}
