use runeway_api::router::RouterError;

use super::intention::{Aftermath, PlannedIntention};
use crate::trade::{Payments, Priced, Trade};

/// Puts the other steps around a trade's legs.
pub type Arrange = Box<dyn Fn(&Priced, Vec<PlannedIntention>) -> Result<Vec<PlannedIntention>, RouterError>>;

pub enum Goal {
    /// One action, as its exchange offered it. The wallet makes `payments` of what it yields.
    Plain { intention: Box<PlannedIntention>, owner: String, aftermath: Box<Aftermath>, payments: Payments },
    /// `owner` signs, if any step touches a position. `burned` are the shares that a step withdraws.
    Trade { trade: Box<Trade>, arrange: Arrange, owner: Option<String>, burned: Option<u128> },
}

impl Goal {
    /// `other` is a step on the pool that the trade goes around.
    pub(super) fn around(
        mut trade: Trade,
        other: &PlannedIntention,
        owner: String,
        arrange: impl Fn(&Priced, Vec<PlannedIntention>) -> Result<Vec<PlannedIntention>, RouterError> + 'static,
    ) -> Self {
        trade.scope.parents.extend(other.parent());
        Self::Trade { trade: trade.into(), arrange: Box::new(arrange), owner: Some(owner), burned: None }
    }

    pub fn trade(&self) -> Option<&Trade> {
        match self {
            Self::Plain { .. } => None,
            Self::Trade { trade, .. } => Some(trade),
        }
    }

    pub fn owner(&self) -> Option<&str> {
        match self {
            Self::Plain { owner, .. } => Some(owner),
            Self::Trade { owner, .. } => owner.as_deref(),
        }
    }
}
