//! The endpoints that quote a trade.

use runeway_api::Reply;
use runeway_api::router::{ExtendedQuote, ExtendedTrade, Quote, RouterError, TradeRequest};

use super::pricing::Priced;
use super::request::Trade;
use crate::route::Hop;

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
    let priced = trade.quoted().map_err(|error| trade.advise(error))?;
    let quote = trade.describe(&priced, trade.estimate_miner_fee(&priced)?, &[])?;
    Ok((priced, quote))
}
