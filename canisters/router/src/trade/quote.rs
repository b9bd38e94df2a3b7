//! The endpoints that quote a trade.

use runeway_api::Reply;
use runeway_api::router::{ExtendedQuote, ExtendedTrade, Quote, RouterError, TradeRequest};

use super::pricing::Priced;
use super::request::Trade;
use crate::route::Hop;

/// Advice on an amount costs a few more searches. A quote gives it only if its own search took fewer
/// instructions than this, so that no quote is dear. `prepare` always gives it.
const MAX_INSTRUCTIONS_BEFORE_ADVICE: u64 = 5_000_000;

pub fn quote(request: TradeRequest) -> Reply<Quote, RouterError> {
    Ok(priced_quote(request.into())?.1)
}

pub fn quote_extended(request: ExtendedTrade) -> Reply<ExtendedQuote, RouterError> {
    let (priced, quote) = priced_quote(request)?;
    let mut extended = ExtendedQuote::from(quote);
    extended.hops = priced.route.hops.iter().map(Hop::cost).collect();
    Ok(extended)
}

fn priced_quote(request: ExtendedTrade) -> Result<(Priced, Quote), RouterError> {
    let trade = Trade::new(request, None)?;
    let is_cheap = || ic_cdk::api::instruction_counter() < MAX_INSTRUCTIONS_BEFORE_ADVICE;
    let priced = trade.quoted().map_err(|error| if is_cheap() { trade.advise(error) } else { error })?;
    let quote = trade.describe(&priced, trade.estimate_miner_fee(&priced)?, &[])?;
    Ok((priced, quote))
}
