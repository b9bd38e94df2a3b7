//! The action "transfer_shares": moves shares from the initiator's position to another address.

use runeway_api::amm::{AmmError, LiquidityQuote, TransferParams, TransferSharesRequest};
use runeway_api::{CoinId, Reply, Units};
use runeway_state_chain::{Draft, Order};

use crate::action_names::TRANSFER_SHARES;
use crate::pool::{self, Amm};

/// REE requires every intention to move a coin. This fee does that, and also pays for the pool's
/// signature.
const FEE_SATS: u128 = 100;

pub fn quote(request: TransferSharesRequest) -> Reply<LiquidityQuote, AmmError> {
    let TransferSharesRequest { pool_address, owner, to, shares, deadline } = request;
    let pool = pool::find(&pool_address)?;
    let shares = shares.unwrap_or(pool.position(&owner).map_err(AmmError::from)?.shares.max(1));
    let params = TransferParams { to, shares: Units(shares), deadline };
    let order = Order::new(TRANSFER_SHARES).paying(CoinId::btc(), FEE_SATS).with_params(&params);
    Ok(LiquidityQuote { offer: pool.offer(Some(&owner), order)?, shares, swap: None })
}

pub fn apply(draft: &mut Draft<Amm>, order: &Order) -> Result<(), AmmError> {
    let TransferParams { to, shares: Units(shares), deadline } = order.params()?;
    draft.terms.standing.check_deadline(deadline)?;
    if shares == 0 {
        return Err(AmmError::InvalidRequest(format!(
            "{TRANSFER_SHARES} needs a recipient and at least one share"
        )));
    }
    let sender = draft.positions.owner();
    let held = sender.shares;
    sender.shares = held.checked_sub(shares).ok_or(AmmError::InsufficientShares { held, needed: shares })?;
    draft.positions.other(&to)?.shares += shares;
    draft.pool.transfer_fees += FEE_SATS;
    Ok(())
}
