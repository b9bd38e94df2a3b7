//! The action "collect_fees": pays out all of the protocol's fees in one pool. The fee recipient must
//! sign the transaction, and so decides where the coins go.

use runeway_api::amm::AmmError;
use runeway_api::exchange::{DeadlineParams, Offer, PoolRequest};
use runeway_api::{CoinBalance, CoinId, Reply};
use runeway_state_chain::{Coins, Draft, Order};

use crate::action_names::COLLECT_FEES;
use crate::pool::{self, Amm};

pub fn quote(request: PoolRequest) -> Reply<Offer, AmmError> {
    let pool = pool::find(&request.pool_address)?;
    let books = &pool.books;
    let [first, second] = [0, 1].map(|side| books.balance(side, books.pair.protocol_fees[side]));
    let transfers = CoinBalance { id: CoinId::btc(), value: books.transfer_fees };
    let taken = Coins::sum([first, second, transfers]).map_err(|_| AmmError::Overflow)?;
    let recipient = pool.terms.standing.fee_recipient().map_err(AmmError::from)?;
    Ok(pool.offer(Some(recipient), Order { taken, ..Order::new(COLLECT_FEES) })?)
}

/// Sets every fee balance to zero. The kernel then checks that the order takes exactly that much.
pub fn apply(draft: &mut Draft<Amm>, order: &Order) -> Result<(), AmmError> {
    let standing = &draft.terms.standing;
    standing.check_deadline(order.params::<DeadlineParams>()?.deadline)?;
    let recipient = standing.fee_recipient()?;
    if !draft.positions.is_signed_by(recipient) {
        return Err(AmmError::Unauthorized(format!("only the fee recipient, {recipient}, may collect fees")));
    }
    if order.taken.is_empty() {
        return Err(AmmError::InvalidRequest("there are no fees to collect".to_owned()));
    }
    (draft.pool.pair.protocol_fees, draft.pool.transfer_fees) = ([0; 2], 0);
    Ok(())
}
