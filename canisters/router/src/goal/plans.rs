//! Makes the goals for *plans*, which put lending actions around a trade in one transaction. A market
//! checks solvency only when the transaction ends, so coins may leave it before others arrive.

use runeway_api::amm::Guards;
use runeway_api::exchange::PoolState;
use runeway_api::lending::{LendingError, RepayRequest, action};
use runeway_api::router::TradeAmount::{self, ExactIn, ExactOut};
use runeway_api::router::{
    BorrowAndSwap, Leverage, RepayWithCollateral, RouteOptions, RouterError, TradeRequest,
};
use runeway_api::{CoinBalance, CoinId};

use super::intention::PlannedIntention;
use super::kinds::Goal;
use crate::btc::BTC;
use crate::exchanges::{Quoted, lending, query};
use crate::trade::Trade;

/// The intentions are `borrow` and then the legs of the trade.
pub async fn borrow_and_swap(request: BorrowAndSwap) -> Result<Goal, RouterError> {
    let BorrowAndSwap { borrow, coin_out, route, guards } = request;
    let trade = trade([BTC, coin_out], ExactIn(borrow.sats), route, guards)?;
    let venue = lending()?;
    let Quoted { mut offer, .. } = query(&venue, "pre_loan", &borrow).await?;
    offer.needs_binding = true;
    let loan = PlannedIntention { exchange_id: venue.exchange_id, offer };
    Ok(Goal::around(trade, &loan.clone(), borrow.owner, move |_, legs| {
        Ok([vec![loan.clone()], legs].concat())
    }))
}

/// The intentions are `borrow`, the legs of the trade and `add_collateral`.
pub async fn leverage(request: Leverage, owner: String) -> Result<Goal, RouterError> {
    let Leverage { pool_address, borrow_sats, own_sats, own_collateral, route, guards } = request;
    let (market, state) = PlannedIntention::blank(&lending()?, &pool_address).await?;
    let rune = balance(&state, "collateral")?.id;
    if borrow_sats == 0 {
        return Err(RouterError::InvalidRequest("borrow_sats is zero".to_owned()));
    }
    let mut trade =
        trade([BTC, rune], ExactIn(borrow_sats.saturating_add(own_sats.unwrap_or(0))), route, guards)?;
    // If the input could shrink, a wallet that lacks its own part would silently get a riskier loan.
    trade.is_input_elastic = own_sats.is_none_or(|sats| sats == 0);
    let loan = market.with(action::BORROW, &[(rune, own_collateral.unwrap_or(0))], &[(BTC, borrow_sats)]);
    Ok(Goal::around(trade, &market.clone(), owner, move |priced, legs| {
        let pledge = market.with(action::ADD_COLLATERAL, &[(rune, priced.output.value)], &[]);
        Ok([vec![loan.clone()], legs, vec![pledge]].concat())
    }))
}

/// The intentions are `withdraw_collateral`, the legs of the trade and `repay`.
pub async fn repay_with_collateral(request: RepayWithCollateral, owner: String) -> Result<Goal, RouterError> {
    let RepayWithCollateral { pool_address, sats, route, guards } = request;
    let venue = lending()?;
    let (market, state) = PlannedIntention::blank(&venue, &pool_address).await?;
    let rune = balance(&state, "collateral")?.id;
    let request = RepayRequest { pool_address, owner: owner.clone(), ..RepayRequest::default() };
    let Quoted { offer: closing, .. } = query(&venue, "pre_repay", request).await?;
    let (whole, pledged) = (first_value(&closing.input_coins), first_value(&closing.output_coins));
    let sats = sats.unwrap_or(whole).min(whole);

    let mut trade = trade([rune, BTC], ExactOut(sats), route, guards)?;
    trade.scope.is_exit = true;
    Ok(Goal::around(trade, &market.clone(), owner, move |priced, legs| {
        let sold = priced.input.value;
        let unsold =
            pledged.checked_sub(sold).ok_or(LendingError::InsufficientCollateral { available: pledged })?;
        let withdrawal = market.with(action::WITHDRAW_COLLATERAL, &[], &[(rune, sold)]);
        let repayment =
            market.with(action::REPAY, &[(BTC, sats)], &[(rune, if sats == whole { unsold } else { 0 })]);
        Ok([vec![withdrawal], legs, vec![repayment]].concat())
    }))
}

/// The trade of a plan. Its input comes from the market, so it can pay the miner for a wallet that has
/// no sats.
pub fn trade(
    [coin_in, coin_out]: [CoinId; 2],
    amount: TradeAmount,
    route: Option<RouteOptions>,
    guards: Option<Guards>,
) -> Result<Trade, RouterError> {
    let mut trade = Trade::new(
        TradeRequest { route, guards, ..TradeRequest::new(coin_in, coin_out, amount) }.into(),
        None,
    )?;
    trade.is_input_elastic = true;
    Ok(trade)
}

pub fn balance(market: &PoolState, name: &str) -> Result<CoinBalance, RouterError> {
    let found = market.balances.iter().find(|balance| balance.name == name).map(|balance| balance.coin);
    found.ok_or_else(|| RouterError::Unavailable(format!("the lending venue's pool has no {name}")))
}

pub fn first_value(coins: &[CoinBalance]) -> u128 {
    coins.first().map_or(0, |coin| coin.value)
}
