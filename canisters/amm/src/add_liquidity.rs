use runeway_api::Reply;
use runeway_api::amm::{AddLiquidityRequest, AmmError, LiquidityQuote};
use runeway_math::liquidity::{LOCKED_SHARES, first_mint};
use runeway_math::{Rounding, mul_div};
use runeway_state_chain::{Draft, Order, Pool};

use crate::pool::{Amm, Books, add, explain};

pub const NAME: &str = "add_liquidity";

pub fn quote(request: AddLiquidityRequest) -> Reply<LiquidityQuote, AmmError> {
    let pool = Pool::<Amm>::find(&request.pool_address).map_err(AmmError::from)?;
    let mut amounts = [0; 2];
    for coin in &request.desired {
        let side = pool.books.side_of(coin.id)?;
        amounts[side] = add(amounts[side], coin.value)?;
    }
    let shares = minted(&pool.books, amounts)?;
    if pool.books.total_shares > 0 {
        amounts = pool.books.liquidity().amounts(shares, Rounding::Up).map_err(explain)?;
    }
    let [first, second] = pool.books.balances_of(amounts);
    let order = Order::new(NAME).paying(first.id, first.value).paying(second.id, second.value);
    Ok(LiquidityQuote { offer: pool.offer(None, order)?, shares })
}

pub fn apply(draft: &mut Draft<Amm>, order: &Order) -> Result<(), AmmError> {
    let books = &mut draft.pool;
    let amounts = books.amounts_in(&order.paid);
    let shares = minted(books, amounts)?;
    if books.total_shares == 0 {
        books.total_shares = LOCKED_SHARES;
    } else {
        check_proportion(books, amounts)?;
    }

    books.total_shares = add(books.total_shares, shares)?;
    for (side, amount) in books.sides.iter_mut().zip(amounts) {
        side.reserve = add(side.reserve, amount)?;
    }
    draft.positions.owner().shares += shares;
    Ok(())
}

fn minted(books: &Books, amounts: [u128; 2]) -> Result<u128, AmmError> {
    if books.total_shares == 0 { first_mint(amounts) } else { books.liquidity().mint(amounts) }
        .map_err(explain)
}

/// What exceeds the pool's ratio earns no shares, so only rounding may.
fn check_proportion(books: &Books, amounts: [u128; 2]) -> Result<(), AmmError> {
    for (side, other) in [(0, 1), (1, 0)] {
        let (own, opposite) = (books.sides[side], books.sides[other]);
        let matching = mul_div(amounts[other].saturating_add(1), own.reserve, opposite.reserve, Rounding::Up);
        if let Some(most) = matching.ok().filter(|&most| amounts[side] > most) {
            return Err(AmmError::Overpaid(format!(
                "{} of {} goes with at most {most} of {}, and the intention pays {}",
                amounts[other], opposite.coin, own.coin, amounts[side]
            )));
        }
    }
    Ok(())
}
