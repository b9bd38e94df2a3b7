//! Prices one trade both on Bitcoin and in the vouchers' ledger, and says which gives more.

use runeway_api::amm::SwapAmount;
use runeway_api::router::{Comparison, FeeKind, Quote, RouterError, TradeAmount, TradeRequest};
use runeway_api::vouchers::{InstantQuote, InstantSwap};
use runeway_api::{CoinBalance, Reply};

use crate::btc::BTC;
use crate::exchanges::{query, vouchers};
use crate::route::Worth;
use crate::trade;

pub async fn compare(request: TradeRequest) -> Reply<Comparison, RouterError> {
    let amount = match request.amount {
        TradeAmount::ExactIn(amount) if request.then.is_none() => SwapAmount::ExactIn(amount),
        TradeAmount::ExactOut(amount) if request.then.is_none() => SwapAmount::ExactOut(amount),
        _ => {
            return Err(RouterError::InvalidRequest(
                "compare takes an exact amount, and no `then`".to_owned(),
            )
            .into());
        }
    };
    let bitcoin = trade::quote(request.clone()).map_err(|failure| failure.message);
    let instant = instant_quote(request, amount).await.map_err(|error| error.to_string());
    let is_instant_better = match (&bitcoin, &instant) {
        (Ok(bitcoin), Ok(instant)) => is_better(instant, bitcoin, amount),
        (_, instant) => instant.is_ok(),
    };
    Ok(Comparison { bitcoin, instant, is_instant_better })
}

async fn instant_quote(request: TradeRequest, amount: SwapAmount) -> Result<InstantQuote, RouterError> {
    let mut swap = InstantSwap::new(request.coin_in, request.coin_out, amount);
    swap.max_pools = request.route.and_then(|route| route.max_pools);
    (swap.guards, swap.recipients) = (request.guards, request.recipients);
    (swap.affiliates, swap.referral) = (request.affiliates, request.referral);
    query(&vouchers()?, "quote", swap).await
}

/// Compares the amounts that the caller left open, after turning each side's sats for fees into that coin.
fn is_better(instant: &InstantQuote, bitcoin: &Quote, amount: SwapAmount) -> bool {
    let is_overhead = |kind| matches!(kind, Some(FeeKind::Miner | FeeKind::Carrier));
    let overhead: u128 =
        bitcoin.fees.iter().filter(|fee| is_overhead(fee.kind)).map(|fee| fee.coin.value).sum();
    // A fee swap has taken its sats out of the quote's amounts already.
    let saved_sats = overhead.saturating_sub(bitcoin.fee_swap_sats) as f64 - instant.request_fee as f64;
    let (open, gain) = match amount {
        SwapAmount::ExactIn(_) => (bitcoin.output, instant.output.value as f64 - bitcoin.output.value as f64),
        SwapAmount::ExactOut(_) => (bitcoin.input, bitcoin.input.value as f64 - instant.input.value as f64),
    };
    let in_sats = |coin: CoinBalance| (coin.id == BTC).then_some(coin.value as f64);
    let worth = in_sats(open)
        .or(in_sats(bitcoin.input))
        .or(in_sats(bitcoin.output))
        .or_else(|| Worth::of(&[open]).known());
    gain + worth.map_or(0.0, |sats| saved_sats * open.value as f64 / sats) >= 0.0
}
