//! Finds the arbitrage in a rune that pays most, from both sides' quotes and within what the keeper holds.

use anyhow::Result;
use runeway_api::amm::SwapAmount;
use runeway_api::router::{Quote, TradeAmount, TradeRequest};
use runeway_api::vouchers::{InstantQuote, InstantSwap};
use runeway_api::{CoinBalance, CoinId};
use runeway_client::ClientError;
use runeway_tx::{Coins, DUST_SATS};

use super::trade::Side;
use crate::catalog::BTC;
use crate::session::{Canister, Session};
use crate::transaction::ImpactArgs;

/// A smaller trade is below what pools take, or would not earn its miner fee.
const MIN_SATS: u128 = 10_000;
/// The sats that a purchase leaves the wallet for its outputs: one for runes, and one for change.
const OUTPUTS_SATS: u128 = 2 * DUST_SATS as u128;
/// The search starts at the largest size, and goes down by a factor of four this many times at most.
const RUNGS: u32 = 10;
/// It then tries these factors up and down, which ends within 5% of the best size.
const FACTORS: [f64; 5] = [2.0, 1.41, 1.19, 1.09, 1.04];

/// What the keeper can trade with.
pub struct Inventory {
    pub wallet: Coins,
    pub vouchers: Coins,
}

#[derive(Clone, Copy)]
pub struct Opening {
    pub runes: CoinBalance,
    /// What the leg on Bitcoin does with the runes.
    pub side: Side,
    pub ledger_gain: i128,
    pub profit: i128,
}

/// A purchase is of exactly the runes, and a sale too, so that the keeper's runes stay the same in sum.
pub fn bitcoin_leg(side: Side, runes: CoinBalance) -> TradeRequest {
    let trade = match side {
        Side::Buy => TradeRequest::new(BTC, runes.id, TradeAmount::ExactOut(runes.value)),
        Side::Sell => TradeRequest::new(runes.id, BTC, TradeAmount::ExactIn(runes.value)),
    };
    TradeRequest { fee_swap: Some(false), ..trade }
}

pub fn ledger_leg(side: Side, runes: CoinBalance) -> InstantSwap {
    match side {
        Side::Buy => InstantSwap::new(BTC, runes.id, SwapAmount::ExactOut(runes.value)),
        Side::Sell => InstantSwap::new(runes.id, BTC, SwapAmount::ExactIn(runes.value)),
    }
}

/// The sats that a swap in the ledger gains, after its request's fee.
pub fn ledger_gain(side: Side, quote: &InstantQuote) -> i128 {
    let sats = if side == Side::Buy { quote.input.value } else { quote.output.value };
    side.gain(sats).saturating_add(Side::Buy.gain(quote.request_fee))
}

pub struct Sizer<'a> {
    pub inventory: &'a Inventory,
    pub max_sats: u128,
    pub impact: &'a ImpactArgs,
}

impl Sizer<'_> {
    /// The best trade with this side on Bitcoin, even if it makes a loss.
    pub fn best(&self, session: &mut Session, rune: CoinId, side: Side) -> Result<Option<Opening>> {
        let Inventory { wallet, vouchers } = self.inventory;
        let (sats, held) = match side {
            Side::Buy => (wallet.sats().saturating_sub(OUTPUTS_SATS), vouchers.get(rune)),
            Side::Sell => (vouchers.sats(), wallet.get(rune)),
        };
        let sats = sats.min(self.max_sats);
        if sats < MIN_SATS || held == 0 {
            return Ok(None);
        }
        // The cheaper side says roughly how many runes the sats buy.
        let affordable = match side {
            Side::Buy => on_bitcoin(session, TradeRequest::new(BTC, rune, TradeAmount::ExactIn(sats)))?
                .map(|quote| quote.output.value),
            Side::Sell => in_ledger(session, InstantSwap::new(BTC, rune, SwapAmount::ExactIn(sats)))?
                .map(|quote| quote.output.value),
        };
        let Some(affordable) = affordable else { return Ok(None) };
        let least = (affordable / (sats / MIN_SATS) / 2).max(1);
        let price = |value| self.price(session, CoinBalance { id: rune, value }, side, sats);
        peak(least, affordable.min(held), price, |opening| opening.profit)
    }

    /// `None` if either side refuses, or the purchase costs more than `sats`.
    fn price(
        &self,
        session: &mut Session,
        runes: CoinBalance,
        side: Side,
        sats: u128,
    ) -> Result<Option<Opening>> {
        let Some(instant) = in_ledger(session, ledger_leg(side.opposite(), runes))? else { return Ok(None) };
        let quote = on_bitcoin(session, bitcoin_leg(side, runes))?;
        let Some(quote) = quote.filter(|quote| self.impact.excess(quote.price_impact_bps).is_none()) else {
            return Ok(None);
        };
        let bitcoin_gain = side.gain(if side == Side::Buy { quote.net_input } else { quote.net_output });
        let ledger_gain = ledger_gain(side.opposite(), &instant);
        let opening = Opening { runes, side, ledger_gain, profit: bitcoin_gain.saturating_add(ledger_gain) };
        Ok((bitcoin_gain.min(ledger_gain) >= Side::Buy.gain(sats)).then_some(opening))
    }
}

fn on_bitcoin(session: &mut Session, trade: TradeRequest) -> Result<Option<Quote>> {
    unless_refused(session.client.query(session.id(Canister::Router), "quote", trade))
}

fn in_ledger(session: &mut Session, swap: InstantSwap) -> Result<Option<InstantQuote>> {
    unless_refused(session.vouchers()?.query("quote", swap))
}

fn unless_refused<T>(reply: Result<T, ClientError>) -> Result<Option<T>> {
    match reply {
        Err(ClientError::Refused(_)) => Ok(None),
        reply => Ok(Some(reply?)),
    }
}

/// Searches the sizes from `least` to `most` for the one with the highest profit, which first rises with
/// the size and then falls. Each call of `price` costs two queries.
fn peak<T>(
    least: u128,
    most: u128,
    mut price: impl FnMut(u128) -> Result<Option<T>>,
    profit: impl Fn(&T) -> i128,
) -> Result<Option<T>> {
    let mut best: Option<(u128, T)> = None;
    let mut improves = |size: u128, best: &mut Option<(u128, T)>| -> Result<bool> {
        let better =
            price(size)?.filter(|new| best.as_ref().is_none_or(|(_, old)| profit(new) > profit(old)));
        Ok(better.map(|new| *best = Some((size, new))).is_some())
    };
    let mut has_peaked = false;
    for size in (0..RUNGS).map(|rung| most >> (2 * rung)).take_while(|&size| size >= least) {
        if !improves(size, &mut best)? && best.is_some() {
            has_peaked = true;
            break;
        }
    }
    // A loss that only shrinks with the size means that the two sides' prices agree.
    if has_peaked || best.as_ref().is_some_and(|(_, found)| profit(found) > 0) {
        for factor in FACTORS {
            let Some(middle) = best.as_ref().map(|&(size, _)| size) else { break };
            for size in
                [middle as f64 * factor, middle as f64 / factor].map(|size| (size as u128).clamp(least, most))
            {
                if size != middle && improves(size, &mut best)? {
                    break;
                }
            }
        }
    }
    Ok(best.map(|(_, found)| found))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The parabola has its top at `top`, and sizes above `limit` are refused.
    fn found(top: i128, limit: u128, most: u128) -> Option<u128> {
        let price = |size| Ok((size <= limit).then_some(size));
        peak(100, most, price, |&size| size as i128 * (2 * top - size as i128)).unwrap()
    }

    #[test]
    fn the_search_ends_near_the_top_or_at_the_limit() {
        for top in (1..60).map(|step| 150 * step * step) {
            let size = found(top, u128::MAX, 1_000_000).unwrap();
            assert!(size.abs_diff(top as u128) * 20 <= top as u128, "{size} for {top}");
        }
        assert_eq!(found(5_000_000, u128::MAX, 1_000_000), Some(1_000_000));
        assert!((665_000..=700_000).contains(&found(5_000_000, 700_000, 1_000_000).unwrap()));
        assert_eq!([found(500, 0, 1_000_000), found(500, u128::MAX, 99)], [None, None]);
    }
}
