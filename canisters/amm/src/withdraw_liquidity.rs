//! The action "withdraw_liquidity": burns shares and pays out their part of both reserves. The amounts
//! taken decide how many shares burn. So a withdrawal needs no parameter, and no binding tag, which is
//! the hash that makes a wallet's signature cover the parameters.

use runeway_api::Reply;
use runeway_api::amm::{AmmError, LiquidityQuote, WithdrawLiquidityRequest};
use runeway_api::exchange::DeadlineParams;
use runeway_math::Rounding;
use runeway_state_chain::{Draft, Order};

use crate::action_names::WITHDRAW_LIQUIDITY;
use crate::books::Books;
use crate::error::explain;
use crate::pool::{self, Amm};

pub fn quote(request: WithdrawLiquidityRequest) -> Reply<LiquidityQuote, AmmError> {
    let pool = pool::find(&request.pool_address)?;
    let books = &pool.books;
    let held = pool.position(&request.owner).map_err(AmmError::from)?.shares;
    let needed = request.shares.unwrap_or(held.max(1));
    if needed > held {
        return Err(AmmError::InsufficientShares { held, needed }.into());
    }
    let amounts = books.pair.liquidity().amounts(needed, Rounding::Down).map_err(explain)?;
    let minimums = books.amounts_listed(&request.minimum.unwrap_or_default())?;
    if let Some(side) = (0..2).find(|&side| amounts[side] < minimums[side]) {
        let (coin, output, minimum) = (books.coins[side], amounts[side], minimums[side]);
        return Err(AmmError::OutputTooSmall { coin, output, minimum }.into());
    }
    let order =
        Order::new(WITHDRAW_LIQUIDITY).taking(books.coins[0], amounts[0]).taking(books.coins[1], amounts[1]);
    let offer =
        pool.offer(Some(&request.owner), order.with_params(&DeadlineParams { deadline: request.deadline }))?;
    Ok(LiquidityQuote { offer, shares: burned(books, held, amounts)?, swap: None })
}

pub fn apply(draft: &mut Draft<Amm>, order: &Order) -> Result<(), AmmError> {
    draft.terms.check_deadlines(order)?;
    let (books, holding) = (&mut draft.pool, draft.positions.owner());
    books.check_nothing_lent()?;
    let shares = burned(books, holding.shares, books.amounts_in(&order.taken))?;
    holding.shares -= shares;
    books.pair.withdraw(shares).map(drop).map_err(explain)
}

/// How many shares a withdrawal of `amounts` burns: the fewest that pay that much. If all the `held`
/// shares would pay no more, all of them burn, so that no worthless remainder is left.
fn burned(books: &Books, held: u128, amounts: [u128; 2]) -> Result<u128, AmmError> {
    if amounts == [0, 0] {
        return Err(AmmError::OutputTooSmall { coin: books.coins[0], output: 0, minimum: 1 });
    }
    let liquidity = books.pair.liquidity();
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
