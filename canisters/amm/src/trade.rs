//! Prices, checks and books an exchange of one coin for the other. Swaps, flash swaps and additions of
//! one coin all do that.

use runeway_api::amm::{AmmError, Swap, SwapAmount};
use runeway_math::MathError;
use runeway_math::curve::price_impact_bps;

use crate::books::Books;
use crate::error::explain;
use crate::terms::Terms;

/// The amounts of a swap in one pool. They may come from a caller, so `book` checks them against the
/// curve.
#[derive(Clone, Copy)]
pub struct Trade {
    pub side_in: usize,
    pub amount_in: u128,
    pub amount_out: u128,
}

impl Trade {
    /// Computes the amount that the caller left open, and checks the trade's size.
    pub fn priced(
        books: &Books,
        terms: &Terms,
        side_in: usize,
        amount: SwapAmount,
    ) -> Result<Self, AmmError> {
        terms.check_swaps()?;
        let pricer = books.pair.pricer(side_in, terms.rate).map_err(explain)?;
        let (amount_in, amount_out) = match amount {
            SwapAmount::ExactIn(amount_in) => (Ok(amount_in), pricer.amount_out(amount_in)),
            SwapAmount::ExactOut(amount_out) => (pricer.amount_in(amount_out), Ok(amount_out)),
        };
        // A zero amount is passed on, because the size check gives a more helpful error than the curve
        // does.
        let or_zero = |amount| match amount {
            Err(MathError::ZeroAmount | MathError::OutputRoundsToZero) => Ok(0),
            amount => amount.map_err(explain),
        };
        let trade = Self { side_in, amount_in: or_zero(amount_in)?, amount_out: or_zero(amount_out)? };
        trade.check_size(books, terms)?;
        Ok(trade)
    }

    /// Refuses a trade that moves less than the smallest trade of either coin.
    pub fn check_size(&self, books: &Books, terms: &Terms) -> Result<(), AmmError> {
        check_input(books, terms, self.side_in, self.amount_in)?;
        let (side, output) = (1 - self.side_in, self.amount_out);
        let minimum = terms.min_trades[side].max(1);
        if output < minimum {
            return Err(AmmError::OutputTooSmall { coin: books.coins[side], output, minimum });
        }
        Ok(())
    }

    /// Changes the reserves, unless the amounts differ from the curve's in either direction.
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
            Err(other) => Err(explain(other)),
        }
    }

    pub fn describe(&self, books: &Books, terms: &Terms) -> Result<Swap, AmmError> {
        let Self { side_in, amount_in, amount_out } = *self;
        let spot_price = books.pair.pricer(side_in, terms.rate).map_err(explain)?.spot_price();
        let fee = books.pair.fee(side_in, amount_in, amount_out, terms.rate).map_err(explain)?;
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
