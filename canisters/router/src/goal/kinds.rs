//! The two kinds of goal: a single action, or a trade with other intentions around it.

use runeway_api::router::RouterError;

use super::intention::{Aftermath, PlannedIntention};
use crate::trade::{Payments, Priced, Trade};

/// Puts a goal's other intentions around the legs of its trade, once the trade is priced.
pub type Arrange = Box<dyn Fn(&Priced, Vec<PlannedIntention>) -> Result<Vec<PlannedIntention>, RouterError>>;

pub enum Goal {
    /// One action, as its exchange offered it. The wallet makes `payments` out of what the action
    /// yields.
    Plain { intention: Box<PlannedIntention>, owner: String, aftermath: Box<Aftermath>, payments: Payments },
    /// A trade. `owner` must sign if any intention touches a position. `burned` is the number of shares
    /// that a withdrawal gives up.
    Trade { trade: Box<Trade>, arrange: Arrange, owner: Option<String>, burned: Option<u128> },
}

impl Goal {
    /// A goal whose trade shares the transaction with intentions on another pool. `other` is one of
    /// those intentions.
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
