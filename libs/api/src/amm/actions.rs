use candid::CandidType;
use serde::Deserialize;

use super::LiquidityChange;
use crate::exchange::Offer;

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct Offers {
    pub offers: Vec<Offer>,
    /// If the last action is "add_liquidity".
    pub liquidity: Option<LiquidityChange>,
}
