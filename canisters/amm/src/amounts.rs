//! Quotes a chain of swaps along a list of coins, through the best pool of each pair. The router, a
//! separate canister, searches for routes and can split them.

use std::cmp::Reverse;

use runeway_api::amm::{AmmError, Amounts, AmountsRequest, SwapAmount, SwapQuote};
use runeway_api::{CoinId, Reply};
use runeway_state_chain::check_query_cost;

use crate::{factory, swap};

const MAX_HOPS: usize = 8;

pub fn get_amounts_out(request: AmountsRequest) -> Reply<Amounts, AmmError> {
    let mut hops: Vec<SwapQuote> = Vec::new();
    for pair in pairs(&request.path)? {
        let amount = hops.last().map_or(request.amount, |hop| hop.swap.output.value);
        hops.push(best_hop(pair, SwapAmount::ExactIn(amount))?);
    }
    Ok(summary(hops))
}

pub fn get_amounts_in(request: AmountsRequest) -> Reply<Amounts, AmmError> {
    let mut hops: Vec<SwapQuote> = Vec::new();
    for pair in pairs(&request.path)?.rev() {
        let amount = hops.first().map_or(request.amount, |hop| hop.swap.input.value);
        hops.insert(0, best_hop(pair, SwapAmount::ExactOut(amount))?);
    }
    Ok(summary(hops))
}

fn pairs(path: &[CoinId]) -> Result<impl DoubleEndedIterator<Item = (CoinId, CoinId)>, AmmError> {
    if !(2..=MAX_HOPS + 1).contains(&path.len()) {
        return Err(AmmError::InvalidPath(format!("a path has 2 to {} coins", MAX_HOPS + 1)));
    }
    if let Some(index) = (1..path.len()).find(|&index| path[..index].contains(&path[index])) {
        return Err(AmmError::InvalidPath(format!("the path names {} twice", path[index])));
    }
    Ok(path.windows(2).map(|pair| (pair[0], pair[1])))
}

/// Quotes the pair's pool that asks the least or pays the most. If every pool refuses, returns the
/// first pool's error.
fn best_hop(coins: (CoinId, CoinId), amount: SwapAmount) -> Result<SwapQuote, AmmError> {
    let side_in = usize::from(coins.0 > coins.1);
    let pools = factory::pools_of(coins)?;
    let mut quotes = Vec::new();
    for pool in &pools {
        check_query_cost()?;
        quotes.push(swap::quote_in(pool, side_in, amount, None));
    }
    let demerit = |quote: &Result<SwapQuote, AmmError>| {
        quote.as_ref().map(|quote| (quote.swap.input.value, Reverse(quote.swap.output.value))).map_err(drop)
    };
    let missing = || Err(AmmError::PoolNotFound(format!("for {} and {}", coins.0, coins.1)));
    quotes.into_iter().min_by_key(demerit).unwrap_or_else(missing)
}

fn summary(hops: Vec<SwapQuote>) -> Amounts {
    let inputs = hops.iter().map(|hop| hop.swap.input.value);
    Amounts { amounts: inputs.chain(hops.last().map(|hop| hop.swap.output.value)).collect(), hops }
}
