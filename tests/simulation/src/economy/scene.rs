//! The public side of a plan: one oracle pool, its markets, the miner and the true price.

use std::time::Duration;

use anyhow::{Result, ensure};
use candid::CandidType;
use runeway_api::amm::{SwapAmount, SwapQuote, SwapRequest};
use runeway_api::exchange::Offer;
use runeway_api::ledger::{MineRequest, Mined};
use runeway_api::lending::LendingQuote;
use runeway_api::{CoinBalance, CoinId, Txid};
use runeway_client::ClientError;
use runeway_tests::{AMM, BTC, GOLD, LENDING, ORCHESTRATOR, World};

/// Sats for one unit of the rune.
pub const OPENING_PRICE: f64 = 1.0;

const BLOCK_TIME: Duration = Duration::from_secs(600);

#[derive(Clone)]
pub struct Venues {
    pub pool: String,
    pub markets: Vec<String>,
}

pub struct Scene<'a> {
    pub world: &'a mut World,
    pub venues: Venues,
    pub true_price: f64,
    /// The transactions that the next block takes, with their ancestors. All others stay in the mempool.
    pub due: Vec<Txid>,
}

/// A refusal is a move that failed. Any other error is a fault of the run.
pub fn unless_refused<T>(result: Result<T, ClientError>) -> Result<Option<T>> {
    match result {
        Ok(value) => Ok(Some(value)),
        Err(ClientError::Refused(_) | ClientError::Stale(_)) => Ok(None),
        Err(fault) => Err(fault.into()),
    }
}

impl<'a> Scene<'a> {
    pub fn new(world: &'a mut World, venues: Venues) -> Self {
        Self { world, venues, true_price: OPENING_PRICE, due: Vec::new() }
    }

    /// Mines blocks one at a time, so that the markets see every block's price.
    pub fn mine(&mut self, blocks: u32) -> Result<()> {
        for _ in 0..blocks {
            self.world.pass(BLOCK_TIME);
            let request = MineRequest { blocks: 1, only: Some(std::mem::take(&mut self.due)), silent: None };
            self.world.update::<Mined>(ORCHESTRATOR, "mine", request)?;
        }
        let traps = self.world.sandbox().traps();
        ensure!(traps.is_empty(), "a canister trapped: {traps:?}");
        Ok(())
    }

    /// What `coins` are worth in sats, at the true price.
    pub fn value(&self, coins: impl IntoIterator<Item = CoinBalance>) -> f64 {
        coins.into_iter().map(|coin| coin.value as f64 * self.price_of(coin.id)).sum()
    }

    pub fn price_of(&self, coin: CoinId) -> f64 {
        if coin == BTC { 1.0 } else { self.true_price }
    }

    /// What an offer pays beyond what it takes, at the true price.
    pub fn profit(&self, offer: &Offer) -> f64 {
        self.value(offer.output_coins.clone()) - self.value(offer.input_coins.clone())
    }

    /// The pool's sats and runes, after its pending transactions.
    pub fn reserves(&mut self) -> [f64; 2] {
        let reserves = self.world.reserves(&self.venues.pool);
        [reserves[0] as f64, reserves[1] as f64]
    }

    pub fn pool_price(&mut self) -> f64 {
        let [sats, runes] = self.reserves();
        sats / runes
    }

    pub fn swap_offer(&mut self, coin_in: CoinId, amount: u128) -> Result<Option<Offer>> {
        let (pool_address, amount) = (self.venues.pool.clone(), SwapAmount::ExactIn(amount));
        let request = SwapRequest { pool_address, coin_in, amount, guards: None };
        Ok(unless_refused(self.world.query::<SwapQuote>(AMM, "pre_swap", request))?.map(|quote| quote.offer))
    }

    /// The swap that takes the pool to a price, give or take its fee.
    pub fn offer_towards(&mut self, price: f64) -> Result<Option<Offer>> {
        let [sats, runes] = self.reserves();
        let target = (sats * runes * price).sqrt();
        if target > sats {
            self.swap_offer(BTC, (target - sats) as u128)
        } else {
            self.swap_offer(GOLD, (target / price - runes) as u128)
        }
    }

    pub fn lending_offer(&mut self, method: &str, request: impl CandidType) -> Result<Option<Offer>> {
        let quote = self.world.query::<LendingQuote>(LENDING, method, request);
        Ok(unless_refused(quote)?.map(|quote| quote.offer))
    }
}
