//! The action "swap": pays one of a pool's coins and takes the other. The caller's guards, such as a
//! minimum output, are checked only in the quote, because the signature then fixes the amounts.

use runeway_api::Reply;
use runeway_api::amm::{AmmError, DEFAULT_MAX_SPREAD_BPS, Guards, Swap, SwapAmount, SwapQuote, SwapRequest};
use runeway_api::exchange::DeadlineParams;
use runeway_math::Price;
use runeway_state_chain::{Draft, Order, Pool};

use crate::action_names::SWAP;
use crate::pool::{self, Amm};
use crate::trade::Trade;

pub fn quote(request: SwapRequest) -> Reply<SwapQuote, AmmError> {
    let pool = pool::find(&request.pool_address)?;
    let guards = request.guards.unwrap_or_default();
    let quote = quote_in(&pool, pool.books.side_of(request.coin_in)?, request.amount, guards.deadline)?;
    check_guards(&quote.swap, &guards)?;
    Ok(quote)
}

/// Quotes a swap in a pool that the caller has already found, with no guard but the deadline.
pub fn quote_in(
    pool: &Pool<Amm>,
    side_in: usize,
    amount: SwapAmount,
    deadline: Option<u32>,
) -> Result<SwapQuote, AmmError> {
    let swap =
        Trade::priced(&pool.books, &pool.terms, side_in, amount)?.describe(&pool.books, &pool.terms)?;
    let order =
        Order::new(SWAP).paying(swap.input.id, swap.input.value).taking(swap.output.id, swap.output.value);
    Ok(SwapQuote { offer: pool.offer(None, order.with_params(&DeadlineParams { deadline }))?, swap })
}

pub fn apply(draft: &mut Draft<Amm>, order: &Order) -> Result<(), AmmError> {
    draft.terms.check_deadlines(order)?;
    draft.pool.check_nothing_lent()?;
    let unpaid = || AmmError::InvalidRequest("a swap pays one coin and takes the other".to_owned());
    let input = order.paid.iter().next().ok_or_else(unpaid)?;
    let side_in = draft.pool.side_of(input.id)?;
    let amount_out = order.taken.get(draft.pool.coins[1 - side_in]);
    Trade { side_in, amount_in: input.value, amount_out }.book(&mut draft.pool, &draft.terms)
}

fn check_guards(swap: &Swap, guards: &Guards) -> Result<(), AmmError> {
    let Swap { input, output, .. } = swap;
    if let Some(minimum) = guards.min_output.filter(|&minimum| output.value < minimum) {
        return Err(AmmError::OutputTooSmall { coin: output.id, output: output.value, minimum });
    }
    if let Some(maximum) = guards.max_input.filter(|&maximum| input.value > maximum) {
        return Err(AmmError::InputTooLarge { coin: input.id, input: input.value, maximum });
    }
    let (spread_bps, max_spread_bps) = match &guards.belief_price {
        Some(text) => {
            let price = Price::parse(text)
                .map_err(|cause| AmmError::InvalidRequest(format!("belief_price: {cause}")))?;
            (
                price.spread_bps(input.value, output.value),
                guards.max_spread_bps.or(Some(DEFAULT_MAX_SPREAD_BPS)),
            )
        }
        None => (swap.price_impact_bps, guards.max_spread_bps),
    };
    match max_spread_bps {
        Some(max_spread_bps) if spread_bps > max_spread_bps => {
            Err(AmmError::SpreadTooWide { spread_bps, max_spread_bps })
        }
        _ => Ok(()),
    }
}
