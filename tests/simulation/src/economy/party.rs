//! A participant in a plan, who is given as many coins as their moves need. The party keeps account of
//! what its moves gained.
//!
//! A move returns `None` if it was refused.

use std::collections::BTreeMap;

use anyhow::Result;
use runeway_api::amm::{LiquidityPosition, LiquidityQuote, WithdrawLiquidityRequest};
use runeway_api::exchange::{Offer, PositionRequest};
use runeway_api::lending::{BorrowRequest, DepositRequest, LiquidateRequest, WithdrawRequest};
use runeway_api::{CoinBalance, CoinId, Txid};
use runeway_client::{AMM_ID, Key, LENDING_ID, ScriptKind, Signer};
use runeway_tests::{AMM, BTC, GOLD, coin};

use super::scene::{Scene, unless_refused};

/// The sats that each move is given for its miner fee and its change.
const SPARE_SATS: u128 = 20_000;

/// What a bidder expects to pay the miners for a liquidation and a sale.
const MINER_FEES: f64 = 2_000.0;

/// A bidder tries to liquidate a whole loan, and then a half, a third and so on.
const PARTS: [u128; 5] = [2, 3, 5, 10, 30];

#[derive(Clone)]
pub struct Loan {
    pub market: String,
    pub borrower: Signer,
}

pub struct Party {
    /// The wallet that holds the positions.
    pub owner: Signer,
    /// A second wallet that liquidates, so that no market can tell when the loan is the party's own.
    bidder: Signer,
    /// All that the faucet gave the party.
    capital: Vec<CoinBalance>,
    /// What the party put into the oracle pool, less what it took out.
    in_pool: BTreeMap<CoinId, f64>,
    /// What the markets paid the party beyond what it paid them, at the true price.
    from_markets: f64,
}

impl Party {
    pub fn named(name: &str) -> Self {
        let [owner, bidder] = ["owner", "bidder"].map(|role| Signer {
            payment: Key::named(&format!("{name}'s {role}"), ScriptKind::P2tr),
            runes: None,
        });
        Self { owner, bidder, capital: Vec::new(), in_pool: BTreeMap::new(), from_markets: 0.0 }
    }

    /// Counts the shares that its address already holds as put into the pool.
    pub fn claim_shares(&mut self, scene: &mut Scene) -> Result<()> {
        let worth = self.liquidity(scene)?.worth;
        self.note_pool(&worth, 1.0);
        Ok(())
    }

    /// The party's coins and positions less its capital, at the true price. It walks away from a debt
    /// that is worth more than the collateral.
    pub fn worth(&self, scene: &mut Scene) -> Result<f64> {
        let mut coins = self.liquidity(scene)?.worth;
        for signer in [&self.owner, &self.bidder] {
            coins.extend(scene.world.balance(signer)?.iter());
        }
        Ok(scene.value(coins) + self.in_markets(scene) - scene.value(self.capital.clone()))
    }

    /// The part of its worth that came from the markets.
    pub fn takings(&self, scene: &mut Scene) -> f64 {
        self.from_markets + self.in_markets(scene)
    }

    /// What it has in the pool beyond what it took from it, coin by coin.
    pub fn stake(&self, scene: &Scene) -> f64 {
        self.in_pool.iter().map(|(&coin, amount)| amount.max(0.0) * scene.price_of(coin)).sum()
    }

    fn in_markets(&self, scene: &mut Scene) -> f64 {
        let mut sum = 0.0;
        for market in &scene.venues.markets {
            for signer in [&self.owner, &self.bidder] {
                let position = scene.world.loan(market, signer);
                let equity = position.collateral as f64 * scene.true_price - position.debt as f64;
                sum += position.supply as f64 + equity.max(0.0);
            }
        }
        sum
    }

    fn liquidity(&self, scene: &mut Scene) -> Result<LiquidityPosition> {
        let request = PositionRequest { pool_address: scene.venues.pool.clone(), owner: self.owner.owner() };
        Ok(scene.world.query(AMM, "get_position", request)?)
    }

    pub fn move_price(&mut self, scene: &mut Scene, price: f64) -> Result<Option<Txid>> {
        let offer = scene.offer_towards(price)?;
        self.trade(scene, offer)
    }

    /// Adds so many sats, and the runes that go with them at `price`.
    pub fn provide(&mut self, scene: &mut Scene, sats: u128, price: f64) -> Result<Option<Txid>> {
        let desired = [coin(BTC, sats), coin(GOLD, (sats as f64 / price) as u128)];
        let quote = unless_refused(scene.world.pre_add_liquidity(&scene.venues.pool, &desired))?;
        self.trade(scene, quote.map(|quote| quote.offer))
    }

    /// Adds or withdraws until the pool holds so many sats, as far as its shares allow.
    pub fn move_depth(&mut self, scene: &mut Scene, sats: f64) -> Result<Option<Txid>> {
        let [held, runes] = scene.reserves();
        if sats > held {
            let price = if runes > 0.0 { held / runes } else { scene.true_price };
            return self.provide(scene, (sats - held) as u128, price);
        }
        let LiquidityPosition { shares, total_shares, .. } = self.liquidity(scene)?;
        let request = WithdrawLiquidityRequest {
            pool_address: scene.venues.pool.clone(),
            owner: self.owner.owner(),
            shares: Some(shares.min((total_shares as f64 * (1.0 - sats / held)) as u128)),
            ..Default::default()
        };
        let quote = scene.world.query::<LiquidityQuote>(AMM, "pre_withdraw_liquidity", request);
        self.trade(scene, unless_refused(quote)?.map(|quote| quote.offer))
    }

    pub fn deposit(&mut self, scene: &mut Scene, market: &str, sats: u128) -> Result<Option<Txid>> {
        let (pool_address, owner) = (market.to_owned(), self.owner.owner());
        let request = DepositRequest { pool_address, owner, sats, ..Default::default() };
        let offer = scene.lending_offer("pre_supply", request)?;
        self.bank(scene, self.owner.clone(), offer)
    }

    pub fn withdraw(&mut self, scene: &mut Scene, market: &str) -> Result<Option<Txid>> {
        let (pool_address, owner) = (market.to_owned(), self.owner.owner());
        let request = WithdrawRequest { pool_address, owner, ..Default::default() };
        let offer = scene.lending_offer("pre_withdraw", request)?;
        self.bank(scene, self.owner.clone(), offer)
    }

    /// Borrows one part in `parts` of what the debt cap leaves, or else the most that is offered.
    /// Without an `ltv` (loan-to-value) it pledges the least that the market asks.
    pub fn borrow(
        &mut self,
        scene: &mut Scene,
        market: &str,
        parts: usize,
        ltv: Option<f64>,
    ) -> Result<Option<Loan>> {
        let view = scene.world.market_view(market);
        // A thousandth is left for the interest that a quote allows for.
        let room = view.debt_cap.saturating_sub(view.total_debt).min(view.cash) * 999 / 1_000;
        let mut offer = None;
        for tenths in (1..=10).rev() {
            let sats = room / parts as u128 * tenths / 10;
            let collateral = ltv.map(|ltv| (sats as f64 / ltv / scene.true_price) as u128);
            let (pool_address, owner) = (market.to_owned(), self.owner.owner());
            let request = BorrowRequest { pool_address, owner, sats, collateral, deadline: None };
            offer = scene.lending_offer("pre_loan", request)?;
            if offer.is_some() {
                break;
            }
        }
        let txid = self.bank(scene, self.owner.clone(), offer)?;
        Ok(txid.map(|_| Loan { market: market.to_owned(), borrower: self.owner.clone() }))
    }

    /// Liquidates the part of a loan that pays best, if any pays, and returns the runes that it got.
    /// `proceeds` tells what so many runes bring.
    pub fn liquidate(
        &mut self,
        scene: &mut Scene,
        loan: &Loan,
        proceeds: impl Fn(&mut Scene, u128) -> Result<f64>,
    ) -> Result<Option<u128>> {
        let debt = scene.world.loan(&loan.market, &loan.borrower).debt;
        if debt == 0 {
            return Ok(None);
        }
        let mut best = (MINER_FEES, None);
        for max_sats in [None].into_iter().chain(PARTS.map(|parts| Some(debt / parts))) {
            let request = LiquidateRequest {
                pool_address: loan.market.clone(),
                owner: self.bidder.owner(),
                borrower: loan.borrower.owner(),
                max_sats,
                deadline: None,
            };
            let Some(offer) = scene.lending_offer("pre_liquidate", request)? else { continue };
            let seized = amount(&offer.output_coins, GOLD);
            let profit = proceeds(scene, seized)? - amount(&offer.input_coins, BTC) as f64;
            if profit > best.0 {
                best = (profit, Some(offer));
            }
        }
        let seized = best.1.as_ref().map(|offer| amount(&offer.output_coins, GOLD));
        Ok(self.bank(scene, self.bidder.clone(), best.1)?.and(seized))
    }

    /// Accepts an offer of the oracle pool.
    pub fn trade(&mut self, scene: &mut Scene, offer: Option<Offer>) -> Result<Option<Txid>> {
        let Some(offer) = offer else { return Ok(None) };
        let txid = self.accept(scene, self.owner.clone(), AMM_ID, &offer)?;
        if txid.is_some() {
            self.note_pool(&offer.input_coins, 1.0);
            self.note_pool(&offer.output_coins, -1.0);
        }
        Ok(txid)
    }

    fn note_pool(&mut self, coins: &[CoinBalance], sign: f64) {
        for coin in coins {
            *self.in_pool.entry(coin.id).or_default() += sign * coin.value as f64;
        }
    }

    /// Accepts an offer of a market.
    fn bank(&mut self, scene: &mut Scene, signer: Signer, offer: Option<Offer>) -> Result<Option<Txid>> {
        let Some(offer) = offer else { return Ok(None) };
        let txid = self.accept(scene, signer, LENDING_ID, &offer)?;
        if txid.is_some() {
            self.from_markets += scene.profit(&offer);
        }
        Ok(txid)
    }

    /// Accepts an offer with fresh coins, so that the transaction waits for none of the party's others.
    fn accept(&mut self, scene: &mut Scene, signer: Signer, id: &str, offer: &Offer) -> Result<Option<Txid>> {
        let sats = amount(&offer.input_coins, BTC) + SPARE_SATS;
        let runes: Vec<_> = offer.input_coins.iter().filter(|coin| coin.id != BTC).copied().collect();
        scene.world.faucet(&signer.owner(), sats.try_into()?, &runes)?;
        self.capital.extend(runes.into_iter().chain([coin(BTC, sats)]));
        let txid = unless_refused(scene.world.accept(&signer, id, offer))?;
        scene.due.extend(txid);
        Ok(txid)
    }
}

pub fn amount(coins: &[CoinBalance], id: CoinId) -> u128 {
    coins.iter().filter(|coin| coin.id == id).map(|coin| coin.value).sum()
}

/// Other people's loans, which share each market's debt cap evenly. They never act again.
pub fn lend_out(scene: &mut Scene, ltvs: &[Option<f64>]) -> Result<Vec<Loan>> {
    let mut loans = Vec::new();
    for market in scene.venues.markets.clone() {
        for (index, &ltv) in ltvs.iter().enumerate() {
            let mut borrower = Party::named(&format!("borrower {index}"));
            loans.extend(borrower.borrow(scene, &market, ltvs.len() - index, ltv)?);
        }
        scene.mine(1)?;
    }
    // Only the first market must lend, since it may have used up a debt cap that later ones share.
    anyhow::ensure!(loans.len() >= ltvs.len(), "a calm market refuses a loan");
    Ok(loans)
}
