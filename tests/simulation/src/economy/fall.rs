//! Plays a true fall of the price, while the whole debt cap is lent at the borrowing limit.

use anyhow::{Context, Result};
use runeway_tests::{BTC, GOLD};

use super::party::{Loan, Party, amount, lend_out};
use super::scene::{OPENING_PRICE, Scene};
use super::stage::Stage;

pub const FALL: f64 = 0.35;
pub const FALL_BLOCKS: u32 = 30;

/// The blocks after the fall's end within which every loan must be settled.
pub const BLOCKS_TO_SETTLE: u32 = 144;

/// Few enough to fit the market's queue.
const MOST_LOANS: u128 = 16;

/// A case with many loans has at most one for this many sats of the pool, so that each is above the
/// smallest loan.
const DEPTH_PER_LOAN: u128 = 2_500_000;

#[derive(Clone, Copy)]
pub struct Fall {
    pub depth: u128,
    pub loans: usize,
    /// Whether anybody buys what the keeper's sales leave below the true price.
    pub has_buyers: bool,
}

#[derive(Debug)]
pub struct Aftermath {
    pub lent: u128,
    /// The blocks from the fall's end until every loan was closed or healthy for good.
    pub settled_after: Option<u32>,
    pub written_off: u128,
}

impl Aftermath {
    pub fn is_sound(&self) -> bool {
        self.settled_after.is_some() && self.written_off == 0
    }
}

impl Fall {
    pub fn all(depth: u128) -> impl Iterator<Item = Self> {
        let many = (depth / DEPTH_PER_LOAN).min(MOST_LOANS) as usize;
        let both = move |loans| [true, false].map(|has_buyers| Self { depth, loans, has_buyers });
        [1, many].into_iter().flat_map(both)
    }

    pub fn run(&self, stage: &mut Stage) -> Result<Aftermath> {
        let scene = &mut stage.scene(self.depth, 1)?;
        let loans = lend_out(scene, &vec![None; self.loans])?;
        let market = scene.venues.markets[0].clone();
        let lent = scene.world.market_view(&market).total_debt;

        let (mut traders, mut keeper) = (Party::named("traders"), Party::named("keeper"));
        let mut settled_after = None;
        for block in 1..=FALL_BLOCKS + BLOCKS_TO_SETTLE {
            let fallen = FALL * f64::from(block.min(FALL_BLOCKS)) / f64::from(FALL_BLOCKS);
            let price = OPENING_PRICE * (1.0 - fallen);
            scene.true_price = price;
            if self.has_buyers || scene.pool_price() > price {
                traders.move_price(scene, price)?;
            }
            scene.mine(1)?;
            for loan in &loans {
                keep(&mut keeper, scene, loan)?;
            }
            if let Some(since) = block.checked_sub(FALL_BLOCKS) {
                let is_settled = loans.iter().all(|loan| is_settled(scene, loan));
                settled_after = settled_after.or(Some(since)).filter(|_| is_settled);
            }
        }
        Ok(Aftermath { lent, settled_after, written_off: scene.world.market_view(&market).written_off })
    }
}

/// Acts as a keeper, who liquidates only if selling the collateral into the pool at once gives a profit.
fn keep(keeper: &mut Party, scene: &mut Scene, loan: &Loan) -> Result<()> {
    let proceeds = |scene: &mut Scene, runes| {
        Ok(scene.swap_offer(GOLD, runes)?.map_or(0.0, |sale| amount(&sale.output_coins, BTC) as f64))
    };
    if let Some(runes) = keeper.liquidate(scene, loan, proceeds)? {
        let sale = scene.swap_offer(GOLD, runes)?;
        keeper.trade(scene, sale)?.context("the pool refuses a sale that it quoted")?;
    }
    Ok(())
}

/// Whether a loan is closed or healthy. This uses the true price, since the market's own may lag.
fn is_settled(scene: &mut Scene, loan: &Loan) -> bool {
    let position = scene.world.loan(&loan.market, &loan.borrower);
    let line = position.liquidation_price.and_then(|price| price.parse::<f64>().ok());
    position.debt == 0 || line.is_some_and(|line| line <= scene.true_price)
}
