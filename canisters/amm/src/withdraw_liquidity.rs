//! The amounts decide how many shares burn. A parameter could be altered to burn more.

use runeway_api::Reply;
use runeway_api::amm::{AmmError, LiquidityQuote, WithdrawLiquidityRequest};
use runeway_math::Rounding;
use runeway_state_chain::{Draft, Order, Pool};

use crate::pool::{Amm, Books, explain};

pub const NAME: &str = "withdraw_liquidity";

pub fn quote(request: WithdrawLiquidityRequest) -> Reply<LiquidityQuote, AmmError> {
    let pool = Pool::<Amm>::find(&request.pool_address).map_err(AmmError::from)?;
    let held = pool.position(&request.owner).map_err(AmmError::from)?.shares;
    let needed = request.shares.unwrap_or(held).max(1);
    if needed > held {
        return Err(AmmError::InsufficientShares { held, needed }.into());
    }
    let amounts = pool.books.liquidity().amounts(needed, Rounding::Down).map_err(explain)?;
    let [first, second] = pool.books.balances_of(amounts);
    let order = Order::new(NAME).taking(first.id, first.value).taking(second.id, second.value);
    let offer = pool.offer(Some(&request.owner), order)?;
    Ok(LiquidityQuote { offer, shares: burned(&pool.books, held, amounts)? })
}

pub fn apply(draft: &mut Draft<Amm>, order: &Order) -> Result<(), AmmError> {
    let books = &mut draft.pool;
    let holding = draft.positions.owner();
    let amounts = books.amounts_in(&order.taken);
    let shares = burned(books, holding.shares, amounts)?;

    holding.shares -= shares;
    books.total_shares -= shares;
    for (side, amount) in books.sides.iter_mut().zip(amounts) {
        side.reserve -= amount;
    }
    Ok(())
}

/// The fewest shares that pay `amounts`, or all that are held if they pay no more.
fn burned(books: &Books, held: u128, amounts: [u128; 2]) -> Result<u128, AmmError> {
    if amounts == [0, 0] {
        return Err(AmmError::OutputTooSmall { output: 0, minimum: 1 });
    }
    let liquidity = books.liquidity();
    let payout = |shares| liquidity.amounts(shares, Rounding::Down).map_err(explain);
    let needed = liquidity.shares_worth(amounts).map_err(explain)?;
    if needed > held {
        return Err(AmmError::InsufficientShares { held, needed });
    }
    let due = payout(needed)?;
    if due != amounts {
        return Err(AmmError::Overpaid(format!(
            "{needed} shares pay {due:?}, and the intention takes {amounts:?}"
        )));
    }
    Ok(if payout(held)? == amounts { held } else { needed })
}
