//! Follows a path, asking the AMM for each hop.

use runeway_api::amm::{AmmError, SwapAmount, SwapQuote, SwapRequest};
use runeway_api::exchange::{ChainError, PoolRequest, PoolState};
use runeway_api::orchestrator::MAX_QUEUE_LENGTH;
use runeway_api::router::{Leg, MAX_POOLS, Quote, QuoteRequest, RouterError};
use runeway_api::{CoinId, Reply};
use runeway_tx::quoted;

use crate::config::{self, ask};

pub async fn quote(request: QuoteRequest) -> Reply<Quote, RouterError> {
    Ok(summary(&hops(&request).await?))
}

pub fn summary(hops: &[SwapQuote]) -> Quote {
    let leg = |hop: &SwapQuote| Leg {
        pool_address: hop.offer.pool_address.clone(),
        input: hop.swap.input,
        output: hop.swap.output,
    };
    Quote {
        input: hops[0].swap.input,
        output: hops[hops.len() - 1].swap.output,
        legs: hops.iter().map(leg).collect(),
    }
}

/// One for each pool of the path, and at least one.
pub async fn hops(request: &QuoteRequest) -> Result<Vec<SwapQuote>, RouterError> {
    let mut stops = stops(request).await?;
    let backwards = matches!(request.amount, SwapAmount::ExactOut(_));
    if backwards {
        stops.reverse();
    }
    let mut amount = request.amount;
    let mut hops = Vec::new();
    for (pool_address, coin_in) in stops {
        let swap = SwapRequest { pool_address: pool_address.clone(), coin_in, amount, guards: None };
        let reply: Reply<SwapQuote, AmmError> = ask(config::get().amm, "pre_swap", swap).await?;
        let hop = reply.map_err(|failure| RouterError::PoolRefused {
            pool_address,
            kind: failure.kind,
            message: failure.message,
        })?;
        amount = if backwards {
            SwapAmount::ExactOut(hop.swap.input.value)
        } else {
            SwapAmount::ExactIn(hop.swap.output.value)
        };
        hops.push(hop);
    }
    if backwards {
        hops.reverse();
    }
    Ok(hops)
}

/// Each pool of the path, with the coin that enters it.
async fn stops(request: &QuoteRequest) -> Result<Vec<(String, CoinId)>, RouterError> {
    if !(1..=MAX_POOLS).contains(&request.path.len()) {
        return Err(RouterError::InvalidPath(format!("a path has 1 to {MAX_POOLS} pools")));
    }
    let mut coin = request.coin_in;
    let mut stops: Vec<(String, CoinId)> = Vec::new();
    for address in &request.path {
        let invalid = |problem: &str| RouterError::InvalidPath(format!("{} {problem}", quoted(address)));
        if address.len() > runeway_tx::MAX_ADDRESS_BYTES {
            return Err(invalid("is not an address"));
        }
        if stops.iter().any(|(earlier, _)| earlier == address) {
            return Err(invalid("appears twice in the path"));
        }
        let lookup = PoolRequest { pool_address: address.clone() };
        let reply: Reply<PoolState, ChainError> = ask(config::get().amm, "get_pool_state", lookup).await?;
        let pool = reply.map_err(|_| invalid("is not a pool of the AMM"))?;
        if pool.queue_length >= MAX_QUEUE_LENGTH {
            return Err(RouterError::QueueFull(pool.address));
        }
        let coins = || pool.balances.iter().map(|balance| balance.coin.id);
        let other = coins().find(|&other| other != coin).filter(|_| coins().any(|own| own == coin));
        stops.push((address.clone(), coin));
        coin =
            other.ok_or_else(|| invalid(&format!("does not trade {coin}, which the path brings to it")))?;
    }
    Ok(stops)
}
