use runeway_api::Reply;
use runeway_api::amm::{AmmError, Offers};
use runeway_api::exchange::ActionsRequest;

use crate::pool;

pub fn quote(request: ActionsRequest) -> Reply<Offers, AmmError> {
    let (offers, _) = pool::find(&request.pool_address)?.offer_actions(&request.owner, request.actions)?;
    Ok(Offers { offers })
}
