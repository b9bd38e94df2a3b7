//! Makes the goal for a liquidation that pays for itself by selling the collateral that it seizes. The
//! intentions are `flash_loan`, `liquidate`, the legs of the sale and `flash_repay`. If the market lacks
//! the cash, each leg is a flash swap around the liquidation instead.

use runeway_api::CoinId;
use runeway_api::amm::Guards;
use runeway_api::exchange::Offer;
use runeway_api::lending::{LiquidateRequest, action};
use runeway_api::router::TradeAmount::ExactIn;
use runeway_api::router::{FlashLiquidate, RouterError, Venue};
use runeway_math::{Rounding, mul_div};
use runeway_routing::Amount;
use runeway_tx::{DUST_SATS, MAX_RUNESTONE_BYTES};

use super::intention::PlannedIntention;
use super::kinds::Goal;
use super::plans::{balance, first_value, trade};
use crate::btc::BTC;
use crate::exchanges::{Quoted, lending, query};
use crate::miner;
use crate::route::Scope;

/// The search for the best part of a loan halves the part this many times at most. It then refines the
/// best result `MAX_REFINEMENTS` times.
const MAX_HALVINGS: u32 = 24;
const MAX_REFINEMENTS: u32 = 5;
/// How many of `prepare`'s instructions the search for the best part may use.
const MAX_INSTRUCTIONS: u64 = 800_000_000;

pub async fn goal(request: FlashLiquidate, owner: String) -> Result<Goal, RouterError> {
    let FlashLiquidate { pool_address, borrower, max_sats, min_profit, route } = request;
    let (venue, min_profit) = (lending()?, min_profit.unwrap_or(0));
    let (market, state) = PlannedIntention::blank(&venue, &pool_address).await?;
    let (rune, cash) = (balance(&state, "collateral")?.id, balance(&state, "cash")?.value);
    let mut scope = Scope::new(route.clone(), false)?;
    (scope.is_exit, scope.parents) = (true, market.parent().into_iter().collect());
    let request = LiquidateRequest { pool_address, owner: owner.clone(), borrower, max_sats, deadline: None };
    let offer = paying_offer(&venue, request, Outlet { scope, rune, cash }, min_profit).await?;
    let Lot { sats, seized } = Lot::of(&offer);
    let liquidation = vec![PlannedIntention { exchange_id: venue.exchange_id, offer }];

    let guards = Guards { min_output: Some(sats.saturating_add(min_profit)), ..Guards::default() };
    let mut trade = trade([rune, BTC], ExactIn(seized), route, Some(guards))?;
    let has_cash = cash >= sats;
    (trade.scope.is_flash, trade.scope.is_exit) = (!has_cash, true);
    Ok(Goal::around(trade, &market.clone(), owner, move |priced, legs| {
        if priced.route.amount_out < sats {
            return Err(RouterError::OutputTooSmall {
                coin: BTC,
                output: priced.route.amount_out,
                minimum: sats,
            });
        }
        if has_cash {
            let loan = market.with(action::FLASH_LOAN, &[], &[(BTC, sats)]);
            let repayment = market.with(action::FLASH_REPAY, &[(BTC, sats)], &[]);
            return Ok([vec![loan], liquidation.clone(), legs, vec![repayment]].concat());
        }
        let take = |leg: &PlannedIntention| {
            leg.with("flash_swap", &[], &[(BTC, first_value(&leg.offer.output_coins))])
        };
        let repay = |leg: &PlannedIntention| {
            leg.with("flash_repay", &[(rune, first_value(&leg.offer.input_coins))], &[])
        };
        Ok([legs.iter().map(take).collect(), liquidation.clone(), legs.iter().map(repay).collect()].concat())
    }))
}

/// The market's offer for all that was asked, if that earns `min_profit`. Otherwise its offer for the
/// part that pays best.
async fn paying_offer(
    venue: &Venue,
    request: LiquidateRequest,
    outlet: Outlet,
    min_profit: u128,
) -> Result<Offer, RouterError> {
    let Quoted { offer, .. } = query(venue, "pre_liquidate", &request).await?;
    let whole = Lot::of(&offer);
    if outlet.profit(whole) >= min_profit as f64 {
        return Ok(offer);
    }
    let part = outlet.best_part(whole);
    // The market refuses a part that leaves too little of the loan, so smaller parts are tried too.
    for sats in [0, 1, 2, 4, 8].map(|sixteenths| part.sats - part.sats / 16 * sixteenths) {
        let request = LiquidateRequest { max_sats: Some(sats), ..request.clone() };
        match query(venue, "pre_liquidate", request).await {
            Ok(Quoted { offer, .. }) => return Ok(offer),
            Err(RouterError::Lending(_)) => {}
            Err(other) => return Err(other),
        }
    }
    Ok(offer)
}

/// Collateral, and what the market asks for it.
#[derive(Clone, Copy)]
struct Lot {
    sats: u128,
    seized: u128,
}

impl Lot {
    fn of(offer: &Offer) -> Self {
        Self { sats: first_value(&offer.input_coins), seized: first_value(&offer.output_coins) }
    }

    /// A part of the lot at the same price. This is an estimate, and the market is asked again for the
    /// part that is chosen.
    fn part(self, seized: u128) -> Self {
        let seized = seized.min(self.seized);
        Self { sats: mul_div(self.sats, seized, self.seized, Rounding::Up).unwrap_or(self.sats), seized }
    }
}

/// Where the collateral is sold.
struct Outlet {
    scope: Scope,
    rune: CoinId,
    /// The sats that the market can lend.
    cash: u128,
}

impl Outlet {
    /// The profit after a generous miner fee, so that a lot which pays here also passes the trade's
    /// guard.
    fn profit(&self, lot: Lot) -> f64 {
        let mut scope = self.scope.clone();
        scope.is_flash = self.cash < lot.sats;
        scope.route(self.rune, BTC, Amount::In(lot.seized)).map_or(f64::NEG_INFINITY, |route| {
            let parties = route.hops.len() + 3;
            let costs = miner::estimate(parties, parties, MAX_RUNESTONE_BYTES) + u128::from(DUST_SATS);
            route.amount_out as f64 - lot.sats as f64 - costs as f64
        })
    }

    /// The most profitable part of a lot. Profit rises with the part until the sale has pushed the
    /// pools' price down to the market's, and drops after that.
    fn best_part(&self, whole: Lot) -> Lot {
        let has_time = |_: &u32| ic_cdk::api::call_context_instruction_counter() < MAX_INSTRUCTIONS;
        let rated = |seized| (self.profit(whole.part(seized)), whole.part(seized));
        let mut best = rated(whole.seized);
        for halvings in (1..=MAX_HALVINGS).take_while(has_time) {
            let half = rated(whole.seized >> halvings);
            if half.0 < best.0 || half.1.seized == 0 {
                break;
            }
            best = half;
        }
        if best.0 == f64::NEG_INFINITY {
            return whole;
        }
        let middle = best.1.seized;
        for distance in (1..=MAX_REFINEMENTS).take_while(has_time).map(|halvings| middle >> halvings) {
            let around = [best.1.seized.saturating_sub(distance), best.1.seized.saturating_add(distance)];
            best = around.map(rated).into_iter().fold(best, |a, b| if b.0 > a.0 { b } else { a });
        }
        best.1
    }
}
