use runeway_api::amm::{AmmError, SwapAmount, SwapQuote, SwapRequest};
use runeway_api::{CoinBalance, Reply};
use runeway_math::constant_product::ConstantProduct;
use runeway_state_chain::{Draft, Order, Pool};

use crate::pool::{Amm, Books, Terms, add, explain};

pub const NAME: &str = "swap";

pub fn quote(request: SwapRequest) -> Reply<SwapQuote, AmmError> {
    let pool = Pool::<Amm>::find(&request.pool_address).map_err(AmmError::from)?;
    let side_in = pool.books.side_of(request.coin_in)?;
    let curve = curve(&pool.books, &pool.terms, side_in);
    let (amount_in, amount_out) = match request.amount {
        SwapAmount::ExactIn(amount_in) => (amount_in, curve.amount_out(amount_in).map_err(explain)?),
        SwapAmount::ExactOut(amount_out) => (curve.amount_in(amount_out).map_err(explain)?, amount_out),
    };
    let input = CoinBalance { id: request.coin_in, value: amount_in };
    let output = CoinBalance { id: pool.books.sides[1 - side_in].coin, value: amount_out };
    let order = Order::new(NAME).paying(input.id, input.value).taking(output.id, output.value);
    Ok(SwapQuote { offer: pool.offer(None, order)?, input, output })
}

pub fn apply(draft: &mut Draft<Amm>, order: &Order) -> Result<(), AmmError> {
    let input = order.paid.iter().next().ok_or(AmmError::InputTooSmall { minimum: 1 })?;
    let side_in = draft.pool.side_of(input.id)?;
    let coin_out = draft.pool.sides[1 - side_in].coin;
    let taken = order.taken.get(coin_out);

    let curve = curve(&draft.pool, &draft.terms, side_in);
    let due = curve.amount_out(input.value).map_err(explain)?;
    let terms = || {
        format!("{} of {} buys {due} of {coin_out}, and the intention takes {taken}", input.value, input.id)
    };
    if taken > due {
        return Err(AmmError::InvariantBroken(terms()));
    }
    // Less than is due is right only as the rounding of an exact output.
    if taken < due && !curve.amount_in(taken).is_ok_and(|price| input.value <= price) {
        return Err(AmmError::Overpaid(terms()));
    }

    let sides = &mut draft.pool.sides;
    sides[side_in].reserve = add(sides[side_in].reserve, input.value)?;
    sides[1 - side_in].reserve -= taken;
    Ok(())
}

fn curve(books: &Books, terms: &Terms, side_in: usize) -> ConstantProduct {
    let (reserve_in, reserve_out) = (books.sides[side_in].reserve, books.sides[1 - side_in].reserve);
    ConstantProduct { reserve_in, reserve_out, fee_bps: terms.fee_bps }
}
