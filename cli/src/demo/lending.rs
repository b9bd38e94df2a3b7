use anyhow::Result;
use candid::CandidType;
use runeway_api::exchange::{Offer, PoolState, PositionRequest};
use runeway_api::lending::{
    BorrowRequest, CreateMarketRequest, DepositRequest, LendingPosition, RepayRequest,
};
use runeway_client::LENDING_ID;

use super::stage::Stage;
use crate::format::grouped;

pub fn lend(stage: &mut Stage) -> Result<()> {
    let request = CreateMarketRequest { collateral: stage.gold, max_ltv_bps: 5_000, price: "100".to_owned() };
    let market: PoolState = stage.client.update(stage.client.canisters.lending, "create_market", request)?;
    let (market, owner) = (market.address, stage.trader.owner());

    stage.heading("deposit", "2,000,000 sats into a market that lends against GOLD")?;
    act(stage, "deposit", &market, DepositRequest { pool_address: market.clone(), sats: 2_000_000 })?;

    stage.heading("borrow", "500,000 sats, with GOLD at 100 sats and a loan-to-value of 50%")?;
    let request =
        BorrowRequest { pool_address: market.clone(), owner: owner.clone(), sats: 500_000, collateral: None };
    act(stage, "borrow", &market, request)?;

    stage.heading("repay", "the whole loan, which frees the collateral")?;
    act(
        stage,
        "repay",
        &market,
        RepayRequest { pool_address: market.clone(), owner, ..RepayRequest::default() },
    )
}

fn act(stage: &mut Stage, action: &'static str, market: &str, request: impl CandidType) -> Result<()> {
    let lending = stage.client.canisters.lending;
    let offer: Offer = stage.client.query(lending, &format!("pre_{action}"), request)?;
    let args = stage.client.sign_offer(&stage.trader, LENDING_ID, &offer)?;
    stage.show(action, args)?;
    stage.client.mine(1)?;

    let request = PositionRequest { pool_address: market.to_owned(), owner: stage.trader.owner() };
    let position: LendingPosition = stage.client.query(lending, "get_position", request)?;
    let [supply, debt, collateral] = [position.supply, position.debt, position.collateral].map(grouped);
    stage.say(format!("  The position: {supply} sats supplied, {debt} sats owed, {collateral} GOLD pledged."))
}
