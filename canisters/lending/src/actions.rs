//! Quotes one action or several, and reports the position that they would leave.

use runeway_api::Reply;
use runeway_api::exchange::ActionsRequest;
use runeway_api::lending::{ActionsQuote, LendingError, LendingQuote};
use runeway_state_chain::{Draft, Order};

use crate::market::Snapshot;
use crate::views::position;

pub fn quote(request: ActionsRequest) -> Reply<ActionsQuote, LendingError> {
    let market = Snapshot::find(&request.pool_address)?;
    let (offers, mut draft) = market.pool.offer_actions(&request.owner, request.actions)?;
    Ok(ActionsQuote { offers, position: position(&draft.pool, &draft.terms, draft.positions.owner()) })
}

impl Snapshot {
    /// Quotes one order that `owner` signs. `subject` is the address whose position the order changes,
    /// if that is not the owner.
    pub fn quote(
        &self,
        owner: &str,
        subject: Option<&str>,
        order: Order,
    ) -> Result<LendingQuote, LendingError> {
        let ([offer], Draft { pool, terms, mut positions }) = self.pool.offers(Some(owner), [order])?;
        Ok(LendingQuote { offer, position: position(&pool, &terms, positions.beneficiary(subject)?) })
    }
}
