//! Plans across the AMM and lending. A market checks solvency when the transaction ends, so
//! coins may leave it before others arrive.

use runeway_api::amm::Guards;
use runeway_api::exchange::PoolState;
use runeway_api::lending::{LendingError, LiquidateRequest, RepayRequest, action};
use runeway_api::router::TradeAmount::{self, ExactIn, ExactOut};
use runeway_api::router::{
    BorrowAndSwap, FlashLiquidate, Leverage, RepayWithCollateral, RouteOptions, RouterError, TradeRequest,
};
use runeway_api::{CoinBalance, CoinId};

use super::{Goal, Step};
use crate::BTC;
use crate::exchanges::{Quoted, lending, query};
use crate::trade::Trade;

/// borrow, then the legs.
pub async fn borrow_and_swap(request: BorrowAndSwap) -> Result<Goal, RouterError> {
    let BorrowAndSwap { borrow, coin_out, route, guards } = request;
    let trade = trade([BTC, coin_out], ExactIn(borrow.sats), route, guards)?;
    let venue = lending()?;
    let Quoted { mut offer, .. } = query(&venue, "pre_loan", &borrow).await?;
    offer.needs_binding = true;
    let loan = Step { exchange_id: venue.exchange_id, offer };
    Ok(Goal::around(trade, borrow.owner, move |_, legs| Ok([vec![loan.clone()], legs].concat())))
}

/// borrow, the legs, add_collateral.
pub async fn leverage(request: Leverage, owner: String) -> Result<Goal, RouterError> {
    let Leverage { pool_address, borrow_sats, own_sats, own_collateral, route, guards } = request;
    let (market, state) = Step::blank(&lending()?, &pool_address).await?;
    let rune = balance(&state, "collateral")?.id;
    if borrow_sats == 0 {
        return Err(RouterError::InvalidRequest("borrow_sats is zero".to_owned()));
    }
    let mut trade =
        trade([BTC, rune], ExactIn(borrow_sats.saturating_add(own_sats.unwrap_or(0))), route, guards)?;
    // Or a wallet that lacks its own part would quietly get a riskier loan.
    trade.is_input_elastic = own_sats.is_none_or(|sats| sats == 0);
    let loan = market.with(action::BORROW, &[(rune, own_collateral.unwrap_or(0))], &[(BTC, borrow_sats)]);
    Ok(Goal::around(trade, owner, move |priced, legs| {
        let pledge = market.with(action::ADD_COLLATERAL, &[(rune, priced.output.value)], &[]);
        Ok([vec![loan.clone()], legs, vec![pledge]].concat())
    }))
}

/// withdraw_collateral, the legs, repay.
pub async fn repay_with_collateral(request: RepayWithCollateral, owner: String) -> Result<Goal, RouterError> {
    let RepayWithCollateral { pool_address, sats, route, guards } = request;
    let venue = lending()?;
    let (market, state) = Step::blank(&venue, &pool_address).await?;
    let rune = balance(&state, "collateral")?.id;
    let request = RepayRequest { pool_address, owner: owner.clone(), ..RepayRequest::default() };
    let Quoted { offer: closing, .. } = query(&venue, "pre_repay", request).await?;
    let (whole, pledged) = (first_value(&closing.input_coins), first_value(&closing.output_coins));
    let sats = sats.unwrap_or(whole).min(whole);

    Ok(Goal::around(trade([rune, BTC], ExactOut(sats), route, guards)?, owner, move |priced, legs| {
        let sold = priced.input.value;
        let unsold =
            pledged.checked_sub(sold).ok_or(LendingError::InsufficientCollateral { available: pledged })?;
        let withdrawal = market.with(action::WITHDRAW_COLLATERAL, &[], &[(rune, sold)]);
        let repayment =
            market.with(action::REPAY, &[(BTC, sats)], &[(rune, if sats == whole { unsold } else { 0 })]);
        Ok([vec![withdrawal], legs, vec![repayment]].concat())
    }))
}

/// flash_loan, liquidate, the legs, flash_repay. If the market lacks the cash, each leg is a flash
/// swap around the liquidation instead.
pub async fn flash_liquidate(request: FlashLiquidate, owner: String) -> Result<Goal, RouterError> {
    let FlashLiquidate { pool_address, borrower, max_sats, min_profit, route } = request;
    let venue = lending()?;
    let (market, state) = Step::blank(&venue, &pool_address).await?;
    let rune = balance(&state, "collateral")?.id;
    let request = LiquidateRequest { pool_address, owner: owner.clone(), borrower, max_sats, deadline: None };
    let Quoted { offer, .. } = query(&venue, "pre_liquidate", request).await?;
    let (sats, seized) = (first_value(&offer.input_coins), first_value(&offer.output_coins));
    let liquidation = vec![Step { exchange_id: venue.exchange_id, offer }];

    let guards =
        Guards { min_output: Some(sats.saturating_add(min_profit.unwrap_or(0))), ..Guards::default() };
    let mut trade = trade([rune, BTC], ExactIn(seized), route, Some(guards))?;
    let has_cash = balance(&state, "cash")?.value >= sats;
    trade.scope.is_flash = !has_cash;
    Ok(Goal::around(trade, owner, move |priced, legs| {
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
        let take = |leg: &Step| leg.with("flash_swap", &[], &[(BTC, first_value(&leg.offer.output_coins))]);
        let repay = |leg: &Step| leg.with("flash_repay", &[(rune, first_value(&leg.offer.input_coins))], &[]);
        Ok([legs.iter().map(take).collect(), liquidation.clone(), legs.iter().map(repay).collect()].concat())
    }))
}

/// Its coins come from the market, so it can pay the miner for a wallet that has no sats.
fn trade(
    [coin_in, coin_out]: [CoinId; 2],
    amount: TradeAmount,
    route: Option<RouteOptions>,
    guards: Option<Guards>,
) -> Result<Trade, RouterError> {
    let mut trade =
        Trade::new(TradeRequest { route, guards, ..TradeRequest::new(coin_in, coin_out, amount) }, None)?;
    trade.is_input_elastic = true;
    Ok(trade)
}

fn balance(market: &PoolState, name: &str) -> Result<CoinBalance, RouterError> {
    let found = market.balances.iter().find(|balance| balance.name == name).map(|balance| balance.coin);
    found.ok_or_else(|| RouterError::Unavailable(format!("the lending venue's pool has no {name}")))
}

fn first_value(coins: &[CoinBalance]) -> u128 {
    coins.first().map_or(0, |coin| coin.value)
}
