use runeway_api::Reply;
use runeway_api::amm::{AmmError, DEFAULT_MAX_SPREAD_BPS, Guards, Swap, SwapAmount, SwapQuote, SwapRequest};
use runeway_api::exchange::DeadlineParams;
use runeway_math::curve::price_impact_bps;
use runeway_math::{MathError, Price};
use runeway_state_chain::{Draft, Order, Pool};

use crate::pool::{self, Amm, Books, Terms};

pub const NAME: &str = "swap";

/// A swap in one pool, whether or not the curve agrees.
#[derive(Clone, Copy)]
pub struct Trade {
    pub side_in: usize,
    pub amount_in: u128,
    pub amount_out: u128,
}

pub fn quote(request: SwapRequest) -> Reply<SwapQuote, AmmError> {
    let pool = pool::find(&request.pool_address)?;
    let guards = request.guards.unwrap_or_default();
    let quote = quote_in(&pool, pool.books.side_of(request.coin_in)?, request.amount, guards.deadline)?;
    check_guards(&quote.swap, &guards)?;
    Ok(quote)
}

pub fn quote_in(
    pool: &Pool<Amm>,
    side_in: usize,
    amount: SwapAmount,
    deadline: Option<u32>,
) -> Result<SwapQuote, AmmError> {
    let swap =
        Trade::priced(&pool.books, &pool.terms, side_in, amount)?.describe(&pool.books, &pool.terms)?;
    let order =
        Order::new(NAME).paying(swap.input.id, swap.input.value).taking(swap.output.id, swap.output.value);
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

impl Trade {
    pub fn priced(
        books: &Books,
        terms: &Terms,
        side_in: usize,
        amount: SwapAmount,
    ) -> Result<Self, AmmError> {
        terms.check_swaps()?;
        let pricer = books.pair.pricer(side_in, terms.rate).map_err(pool::explain)?;
        let (amount_in, amount_out) = match amount {
            SwapAmount::ExactIn(amount_in) => (Ok(amount_in), pricer.amount_out(amount_in)),
            SwapAmount::ExactOut(amount_out) => (pricer.amount_in(amount_out), Ok(amount_out)),
        };
        // The size check says more about an amount of nothing than the curve does.
        let or_zero = |amount| match amount {
            Err(MathError::ZeroAmount | MathError::OutputRoundsToZero) => Ok(0),
            amount => amount.map_err(pool::explain),
        };
        let trade = Self { side_in, amount_in: or_zero(amount_in)?, amount_out: or_zero(amount_out)? };
        trade.check_size(books, terms)?;
        Ok(trade)
    }

    pub fn check_size(&self, books: &Books, terms: &Terms) -> Result<(), AmmError> {
        check_input(books, terms, self.side_in, self.amount_in)?;
        let (side, output) = (1 - self.side_in, self.amount_out);
        let minimum = terms.min_trades[side].max(1);
        if output < minimum {
            return Err(AmmError::OutputTooSmall { coin: books.coins[side], output, minimum });
        }
        Ok(())
    }

    pub fn book(&self, books: &mut Books, terms: &Terms) -> Result<(), AmmError> {
        terms.check_swaps()?;
        self.check_size(books, terms)?;
        let Self { side_in, amount_in, amount_out } = *self;
        let (coin_in, coin_out) = (books.coins[side_in], books.coins[1 - side_in]);
        let mismatch = |due| {
            format!("{amount_in} of {coin_in} buys {due} of {coin_out}, and the intention takes {amount_out}")
        };
        match books.pair.swap(side_in, amount_in, amount_out, terms.rate) {
            Ok(()) => Ok(()),
            Err(MathError::OutputRoundsToZero) => Err(AmmError::InvariantBroken(mismatch(0))),
            Err(MathError::TakesTooMuch { due }) => Err(AmmError::InvariantBroken(mismatch(due))),
            Err(MathError::TakesTooLittle { due }) => Err(AmmError::Overpaid(mismatch(due))),
            Err(other) => Err(pool::explain(other)),
        }
    }

    pub fn describe(&self, books: &Books, terms: &Terms) -> Result<Swap, AmmError> {
        let Self { side_in, amount_in, amount_out } = *self;
        let spot_price = books.pair.pricer(side_in, terms.rate).map_err(pool::explain)?.spot_price();
        let fee = books.pair.fee(side_in, amount_in, amount_out, terms.rate).map_err(pool::explain)?;
        Ok(Swap {
            input: books.balance(side_in, amount_in),
            output: books.balance(1 - side_in, amount_out),
            fee: books.balance(fee.side, fee.total),
            protocol_fee: fee.protocol,
            price_impact_bps: price_impact_bps(spot_price, terms.rate.total_bps, amount_in, amount_out),
        })
    }
}

pub fn check_input(books: &Books, terms: &Terms, side: usize, input: u128) -> Result<(), AmmError> {
    let minimum = terms.min_trades[side].max(1);
    if input < minimum {
        Err(AmmError::InputTooSmall { coin: books.coins[side], input, minimum })
    } else {
        Ok(())
    }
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
