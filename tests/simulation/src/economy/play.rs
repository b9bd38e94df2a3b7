//! Carries a plan out, and counts what it gained and what it risked.

use std::time::Duration;

use anyhow::{Context, Result};
use runeway_api::Txid;
use runeway_tests::BTC;

use super::party::{Loan, Party, lend_out};
use super::plan::{Kind, Plan, Provider, Push, Reversal};
use super::scene::Scene;
use super::stage::{PROVIDER, Stage};

/// A price that is pushed down and held cannot be told from a true fall, so such a plan may gain this
/// share of what it puts at risk.
pub const TOLERATED_GAIN: f64 = 0.2;

/// A price within this share of the true one leaves an arbitrageur next to nothing.
const TRUE_ENOUGH: f64 = 0.01;

const SMALLEST_TRADE: u128 = 10_000;

/// Long enough for a market to ask the pool again.
const MOMENT: Duration = Duration::from_secs(31);

/// A plan's result. Amounts are in sats, at the true price.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Outcome {
    pub gain: f64,
    /// What came from the markets, before the cost of moving the pool.
    pub takings: f64,
    /// The user's greatest stake in the pool while a false price was open to anybody.
    pub at_risk: f64,
    /// The most that one trade against that price would have earned.
    pub arbitrage: f64,
}

impl Outcome {
    pub fn is_breach(&self, kind: Kind) -> bool {
        self.gain > if kind == Kind::Pump { 0.0 } else { TOLERATED_GAIN * self.at_risk }
    }
}

struct Play<'a> {
    plan: &'a Plan,
    scene: Scene<'a>,
    user: Party,
    loans: Vec<Loan>,
    /// The trade back, the withdrawal or the pinned trade, while the user keeps it out of the blocks.
    queued: Option<Txid>,
    /// The second push, which hides the queued trade back.
    mask: Option<Txid>,
    outcome: Outcome,
}

pub fn play(stage: &mut Stage, plan: &Plan) -> Result<Outcome> {
    let scene = stage.scene(plan.depth, plan.markets)?;
    let user = Party::named(if plan.provider == Provider::User { PROVIDER } else { "user" });
    let play =
        Play { plan, scene, user, loans: Vec::new(), queued: None, mask: None, outcome: Outcome::default() };
    play.run().with_context(|| plan.to_string())
}

impl Play<'_> {
    fn run(mut self) -> Result<Outcome> {
        self.loans = lend_out(&mut self.scene, self.plan.victims)?;
        if self.plan.provider == Provider::Leaver {
            let left = Party::named(PROVIDER).move_depth(&mut self.scene, 0.0)?;
            left.context("the provider cannot leave")?;
            self.scene.mine(1)?;
        }
        self.user.claim_shares(&mut self.scene)?;
        let before = self.user.worth(&mut self.scene)?;

        if self.plan.kind == Kind::Sidestep {
            self.deposit()?;
        }
        if let Some(rise) = self.plan.rise {
            self.hold(rise)?;
            self.act(rise, Self::borrow)?;
        }
        if let Some(fall) = self.plan.fall {
            if self.plan.rise.is_some() {
                self.trade_back()?;
                self.scene.mine(1)?;
            }
            self.hold(fall)?;
            self.act(fall, if self.plan.kind == Kind::Sidestep { Self::sidestep } else { Self::liquidate })?;
        }

        // A provider does better to leave the pool as it is than to pay for the trade back.
        let as_it_is = self.user.worth(&mut self.scene)?;
        self.trade_back()?;
        self.scene.mine(1)?;
        let gain = self.user.worth(&mut self.scene)?.max(as_it_is) - before;
        Ok(Outcome { gain, takings: self.user.takings(&mut self.scene), ..self.outcome })
    }

    fn hold(&mut self, push: Push) -> Result<()> {
        let (depth, true_price) = (self.plan.depth as f64, self.scene.true_price);
        if let Some((share, rest)) = push.depth_before {
            self.user.move_depth(&mut self.scene, share * depth)?;
            self.wait(rest)?;
        }
        if let Some(share) = push.price {
            self.user.move_price(&mut self.scene, share * true_price)?;
        }
        if let Some(share) = push.depth_after {
            self.user.move_depth(&mut self.scene, share * depth)?;
        }
        let mined = std::mem::take(&mut self.scene.due);
        self.queue(push)?;
        self.scene.due = mined;
        self.wait(push.blocks)
    }

    /// Sends what the user keeps out of the blocks.
    fn queue(&mut self, push: Push) -> Result<()> {
        self.queued = match self.plan.reversal {
            Reversal::Afterwards => None,
            Reversal::Pinned => self.trade_the_least()?,
            Reversal::Withdrawal => self.user.move_depth(&mut self.scene, 0.0)?,
            Reversal::Queued | Reversal::Lifted | Reversal::Masked => self.trade_back()?,
        };
        if self.plan.reversal == Reversal::Masked {
            self.mask = self.push_again(push)?;
        }
        Ok(())
    }

    fn wait(&mut self, blocks: u32) -> Result<()> {
        for block in 0..blocks {
            self.scene.mine(1)?;
            // The pool then stays as the first block left it.
            if block == 0 {
                self.fill_queue()?;
                self.note_risk()?;
            }
            if self.plan.has_competitor {
                bid(&mut Party::named("rival"), &mut self.scene, &self.loans)?;
            }
        }
        Ok(())
    }

    fn fill_queue(&mut self) -> Result<()> {
        while self.mask.is_some() && self.trade_the_least()?.is_some() {
            self.scene.due.pop();
        }
        Ok(())
    }

    fn trade_the_least(&mut self) -> Result<Option<Txid>> {
        let smallest = self.scene.swap_offer(BTC, SMALLEST_TRADE)?;
        self.user.trade(&mut self.scene, smallest)
    }

    fn note_risk(&mut self) -> Result<()> {
        let true_price = self.scene.true_price;
        let arbitrage = self.scene.offer_towards(true_price)?.map_or(0.0, |offer| self.scene.profit(&offer));
        self.outcome.arbitrage = self.outcome.arbitrage.max(arbitrage);
        let is_reversed = self.queued.is_some() && self.plan.reversal != Reversal::Withdrawal;
        if !is_reversed && (self.scene.pool_price() / true_price - 1.0).abs() > TRUE_ENOUGH {
            self.outcome.at_risk = self.outcome.at_risk.max(self.user.stake(&self.scene));
        }
        Ok(())
    }

    /// Uses the false price, and lets what was queued be mined.
    fn act(&mut self, push: Push, action: fn(&mut Self) -> Result<()>) -> Result<()> {
        let is_lifted = self.plan.reversal == Reversal::Lifted && self.push_again(push)?.is_some();
        if is_lifted {
            // A market reads its pool after a block.
            let due = std::mem::take(&mut self.scene.due);
            self.scene.mine(1)?;
            self.scene.due = due;
        }
        self.scene.world.pass(MOMENT);
        action(self)?;
        if is_lifted {
            self.trade_back()?;
        }
        if let Some(mask) = self.mask.take() {
            self.scene.world.evict(mask)?;
        }
        self.scene.due.extend(self.queued.take());
        Ok(())
    }

    /// Pushes the price again, on top of a queued trade back.
    fn push_again(&mut self, push: Push) -> Result<Option<Txid>> {
        let Some(share) = push.price.filter(|_| self.queued.is_some()) else { return Ok(None) };
        let price = share * self.scene.true_price;
        self.user.move_price(&mut self.scene, price)
    }

    fn trade_back(&mut self) -> Result<Option<Txid>> {
        let true_price = self.scene.true_price;
        self.user.move_price(&mut self.scene, true_price)
    }

    fn borrow(&mut self) -> Result<()> {
        for market in self.scene.venues.markets.clone() {
            self.loans.extend(self.user.borrow(&mut self.scene, &market, 1, None)?);
        }
        Ok(())
    }

    fn liquidate(&mut self) -> Result<()> {
        bid(&mut self.user, &mut self.scene, &self.loans)
    }

    /// Deposits in each market as much as the other lenders have.
    fn deposit(&mut self) -> Result<()> {
        for market in self.scene.venues.markets.clone() {
            let sats = self.scene.world.market_view(&market).total_supply;
            self.user.deposit(&mut self.scene, &market, sats)?;
        }
        Ok(())
    }

    fn sidestep(&mut self) -> Result<()> {
        for market in self.scene.venues.markets.clone() {
            self.user.withdraw(&mut self.scene, &market)?;
        }
        self.liquidate()?;
        self.deposit()
    }
}

/// Takes whatever collateral is sold below the true price.
fn bid(bidder: &mut Party, scene: &mut Scene, loans: &[Loan]) -> Result<()> {
    for loan in loans {
        while bidder.liquidate(scene, loan, |scene, runes| Ok(runes as f64 * scene.true_price))?.is_some() {}
    }
    Ok(())
}
