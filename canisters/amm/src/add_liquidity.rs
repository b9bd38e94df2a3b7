//! The action "add_liquidity": pays coins into a pool's reserves in return for shares. A provider pays
//! both coins in the pool's ratio, or one coin, of which the pool first swaps a part.

use runeway_api::amm::{AddLiquidityParams, AddLiquidityRequest, AmmError, LiquidityChange, LiquidityQuote};
use runeway_api::{Reply, Units};
use runeway_math::Rounding;
use runeway_math::curve::from_side;
use runeway_state_chain::{Draft, Order};

use crate::action_names::ADD_LIQUIDITY;
use crate::books::Books;
use crate::error::explain;
use crate::pool::{self, Amm};
use crate::terms::Terms;
use crate::trade::Trade;

/// A pool's price is not trusted for an addition of one coin that would mint this many times the pool's
/// shares.
const DWARFING: u128 = 10;
/// An addition of both coins must be near the pool's price if it would mint at least `1 / MINOR_PART`
/// of the pool's shares.
const MINOR_PART: u128 = 4;
/// A `desired` amount this large means "as much as is needed", and so implies no price.
const UNBOUNDED: u128 = u128::MAX / 2;

pub fn quote(request: AddLiquidityRequest) -> Reply<LiquidityQuote, AmmError> {
    let pool = pool::find(&request.pool_address)?;
    let (books, terms) = (&pool.books, &pool.terms);
    let desired = books.amounts_listed(&request.desired)?;
    let mut amounts = desired;
    if !books.pair.is_vacant() && !amounts.contains(&0) {
        let liquidity = books.pair.liquidity();
        amounts = liquidity
            .mint(amounts)
            .and_then(|shares| liquidity.amounts(shares, Rounding::Up))
            .map_err(explain)?;
    }
    let LiquidityChange { shares, swap } = describe(books, terms, amounts)?;
    if request.minimum.is_none() && request.min_shares.is_none() {
        check_price(books, desired, amounts, shares)?;
    }

    let minimums = books.amounts_listed(&request.minimum.unwrap_or_default())?;
    if let Some(side) = (0..2).find(|&side| amounts[side] < minimums[side]) {
        let (coin, input, minimum) = (books.coins[side], amounts[side], minimums[side]);
        return Err(AmmError::InputTooSmall { coin, input, minimum }.into());
    }
    let order =
        Order::new(ADD_LIQUIDITY).paying(books.coins[0], amounts[0]).paying(books.coins[1], amounts[1]);
    let params = AddLiquidityParams {
        to: request.to,
        min_shares: request.min_shares.map(Units),
        deadline: request.deadline,
    };
    Ok(LiquidityQuote { offer: pool.offer(None, order.with_params(&params))?, shares, swap })
}

/// Refuses a large addition to a small pool whose price the provider has not agreed to. Anybody can
/// leave a few shares in a pool at any price, and wait for the next provider to put money behind that
/// price.
fn check_price(books: &Books, desired: [u128; 2], amounts: [u128; 2], shares: u128) -> Result<(), AmmError> {
    let is_off =
        |side: usize| desired[side] < UNBOUNDED && amounts[side] < desired[side] - desired[side] / 10;
    let is_exposed = match desired.contains(&0) {
        true => shares / DWARFING >= books.pair.supply,
        false => shares >= books.pair.supply / MINOR_PART && (0..2).any(is_off),
    };
    if books.pair.is_vacant() || !is_exposed {
        return Ok(());
    }
    let ([first, second], reserves) = (books.coins, books.pair.reserves);
    Err(AmmError::InvalidRequest(format!(
        "the pool holds only {} of {first} and {} of {second}, and this is not at its price; swap to \
         move that price, or give both coins in its ratio",
        reserves[0], reserves[1]
    )))
}

/// Says what adding `amounts` would mint and swap, without changing the books.
pub fn describe(books: &Books, terms: &Terms, amounts: [u128; 2]) -> Result<LiquidityChange, AmmError> {
    let (shares, trade) = add(&mut books.clone(), terms, amounts)?;
    Ok(LiquidityChange { shares, swap: trade.map(|trade| trade.describe(books, terms)).transpose()? })
}

pub fn apply(draft: &mut Draft<Amm>, order: &Order) -> Result<(), AmmError> {
    let AddLiquidityParams { to, min_shares, deadline } = order.params()?;
    draft.terms.standing.check_deadline(deadline)?;
    let amounts = draft.pool.amounts_in(&order.paid);
    let (shares, _) = add(&mut draft.pool, &draft.terms, amounts)?;
    if let Some(Units(minimum)) = min_shares.filter(|minimum| shares < minimum.0) {
        return Err(AmmError::TooFewShares { shares, minimum });
    }
    draft.positions.beneficiary(to.as_deref())?.shares += shares;
    Ok(())
}

/// Adds `amounts` to the books. Returns the new shares, and the swap if one coin was added alone.
fn add(books: &mut Books, terms: &Terms, amounts: [u128; 2]) -> Result<(u128, Option<Trade>), AmmError> {
    books.check_nothing_lent()?;
    terms.check_registered()?;
    let sets_price = if terms.reprices { books.pair.is_vacant() } else { books.pair.supply == 0 };
    match amounts.iter().position(|&amount| amount == 0) {
        Some(side) if sets_price || amounts == [0, 0] => {
            Err(AmmError::InputTooSmall { coin: books.coins[side], input: 0, minimum: 1 })
        }
        Some(side) => add_one_coin(books, terms, 1 - side, amounts[1 - side]),
        None if sets_price => Ok((books.pair.refill(amounts).map_err(explain)?, None)),
        None => {
            check_proportion(books, amounts)?;
            Ok((books.pair.add(amounts).map_err(explain)?, None))
        }
    }
}

fn add_one_coin(
    books: &mut Books,
    terms: &Terms,
    side_in: usize,
    amount: u128,
) -> Result<(u128, Option<Trade>), AmmError> {
    terms.check_swaps()?;
    let added = books.pair.add_one_coin(side_in, amount, terms.rate).map_err(explain)?;
    // The smallest trade applies to the whole amount. About half of it is swapped, hence the doubled
    // output.
    Trade { side_in, amount_in: amount, amount_out: added.swapped_out.saturating_mul(2) }
        .check_size(books, terms)?;
    // If one raw unit of the other coin is worth a lot, no split leaves the two parts in proportion.
    let parts = from_side([amount - added.swapped_in, added.swapped_out], side_in);
    let worth = books.pair.liquidity().amounts(added.shares, Rounding::Up).map_err(explain)?;
    if (0..2).any(|side| parts[side].saturating_sub(worth[side]) > parts[side] / 20) {
        let cause = "rounding would leave over 5% of one coin without shares; add more, or add both coins";
        return Err(AmmError::Overpaid(cause.to_owned()));
    }
    Ok((added.shares, Some(Trade { side_in, amount_in: added.swapped_in, amount_out: added.swapped_out })))
}

/// Refuses amounts that are off the pool's ratio by more than rounding, because the excess would earn
/// no shares.
fn check_proportion(books: &Books, amounts: [u128; 2]) -> Result<(), AmmError> {
    for (side, other) in [(0, 1), (1, 0)] {
        let matching = books.pair.liquidity().matching(other, amounts[other].saturating_add(1), Rounding::Up);
        if let Some(most) = matching.ok().filter(|&most| amounts[side] > most) {
            return Err(AmmError::Overpaid(format!(
                "{} of {} goes with at most {most} of {}, and the intention pays {}",
                amounts[other], books.coins[other], books.coins[side], amounts[side]
            )));
        }
    }
    Ok(())
}
