//! The actions "flash_swap" and "flash_repay": take a coin first, and pay later in the same
//! transaction. Repaying in the other coin costs what a plain swap would on the reserves as they were
//! before. Repaying in the same coin costs the amount plus the pool's fee.

use runeway_api::Reply;
use runeway_api::amm::{AmmError, FlashSwapRequest, SwapAmount};
use runeway_api::exchange::{DeadlineParams, FlashQuote};
use runeway_state_chain::{Draft, Order};

use crate::action_names::{FLASH_REPAY, FLASH_SWAP};
use crate::error::explain;
use crate::pool::{self, Amm};
use crate::trade::{self, Trade};

pub fn quote(request: FlashSwapRequest) -> Reply<FlashQuote, AmmError> {
    let FlashSwapRequest { pool_address, take, repay_in, deadline } = request;
    let pool = pool::find(&pool_address)?;
    let side_in = pool.books.side_of(repay_in)?;
    let due = if pool.books.side_of(take.id)? == side_in {
        pool.terms.rate.flash_repayment(take.value).map_err(explain)?
    } else {
        Trade::priced(&pool.books, &pool.terms, side_in, SwapAmount::ExactOut(take.value))?.amount_in
    };
    let orders = [
        Order::new(FLASH_SWAP).taking(take.id, take.value).with_params(&DeadlineParams { deadline }),
        Order::new(FLASH_REPAY).paying(repay_in, due),
    ];
    let ([take, repay], _) = pool.offers(None, orders)?;
    Ok(FlashQuote { take, repay })
}

pub fn take(draft: &mut Draft<Amm>, order: &Order) -> Result<(), AmmError> {
    draft.terms.check_deadlines(order)?;
    draft.pool.check_nothing_lent()?;
    let taken = order.taken.iter().next();
    let taken = taken
        .ok_or_else(|| AmmError::InvalidRequest(format!("{FLASH_SWAP} takes one of the pool's coins")))?;
    let side = draft.pool.side_of(taken.id)?;
    if taken.value >= draft.pool.pair.reserves[side] {
        return Err(AmmError::InsufficientLiquidity);
    }
    draft.pool.lent[side] = taken.value;
    Ok(())
}

pub fn repay(draft: &mut Draft<Amm>, order: &Order) -> Result<(), AmmError> {
    let Draft { pool: books, terms, .. } = draft;
    terms.check_deadlines(order)?;
    let lent = std::mem::take(&mut books.lent);
    let (Some(side_lent), Some(paid)) = (lent.iter().position(|&lent| lent > 0), order.paid.iter().next())
    else {
        return Err(AmmError::InvalidRequest(format!(
            "{FLASH_REPAY} follows {FLASH_SWAP}, and pays one coin"
        )));
    };
    let (side_in, amount_out) = (books.side_of(paid.id)?, lent[side_lent]);
    if side_in != side_lent {
        return Trade { side_in, amount_in: paid.value, amount_out }.book(books, terms);
    }

    terms.check_swaps()?;
    trade::check_input(books, terms, side_in, paid.value)?;
    let due = books.pair.book_flash_loan(side_in, amount_out, terms.rate).map_err(explain)?;
    let mismatch = format!("{amount_out} of {} costs {due}, and the intention pays {}", paid.id, paid.value);
    match paid.value.cmp(&due) {
        std::cmp::Ordering::Less => Err(AmmError::InvariantBroken(mismatch)),
        std::cmp::Ordering::Equal => Ok(()),
        std::cmp::Ordering::Greater => Err(AmmError::Overpaid(mismatch)),
    }
}
