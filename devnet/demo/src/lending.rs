//! The part of the tour that opens a lending market, and then lends, borrows, liquidates and takes leverage.

use anyhow::Result;
use candid::CandidType;
use runeway_api::amm::{SwapAmount, SwapQuote, SwapRequest};
use runeway_api::exchange::{PoolRequest, PositionRequest};
use runeway_api::lending::{
    BorrowRequest, CreateMarketRequest, DepositRequest, LendingPosition, LendingQuote, LiquidateRequest,
    Market, PriceSource, RepayRequest, WithdrawRequest,
};
use runeway_api::router::{Action, Leverage};
use runeway_client_core::{AMM_ID, LENDING_ID, Unsigned};

use crate::stage::Stage;
use crate::trading::Pools;
use runeway_format::{grouped, percent, rounded};

const WINDOW_BLOCKS: u32 = 36;

/// Returns the market's address.
pub fn open_market(stage: &mut Stage, pools: &Pools) -> Result<String> {
    let amm = stage.client.canisters.amm;
    let price_source = PriceSource::Twap {
        amm,
        pool_address: pools.gold.clone(),
        window_blocks: Some(WINDOW_BLOCKS),
        max_debt_share_bps: None,
    };
    let request = CreateMarketRequest {
        collateral: stage.gold,
        price_source,
        liquidation_ltv_bps: None,
        rate_curve: None,
        limits: None,
    };
    let market: Market = stage.client.update(stage.client.canisters.lending, "create_market", request)?;
    stage.client.mine(WINDOW_BLOCKS)?;
    Ok(market.state.address)
}

pub fn lend(stage: &mut Stage, market: &str) -> Result<()> {
    let (pool_address, owner) = (market.to_owned(), stage.trader.owner());
    stage.heading("deposit", "2,000,000 sats into a market that lends against GOLD")?;
    let request = DepositRequest {
        pool_address: pool_address.clone(),
        owner: owner.clone(),
        sats: 2_000_000,
        ..Default::default()
    };
    act(stage, "deposit", "pre_supply", market, request)?;

    let price = median_price(stage, market)?;
    stage.heading("borrow", format!("800,000 sats, with GOLD at {price} sats in its pool"))?;
    let request = BorrowRequest {
        pool_address: pool_address.clone(),
        owner: owner.clone(),
        sats: 800_000,
        ..Default::default()
    };
    act(stage, "borrow", "pre_loan", market, request)?;

    let rate = percent(&view(stage, market)?.borrow_rate);
    stage.heading("interest", format!("144 blocks, about a day, at {rate} a year"))?;
    stage.client.mine(144)?;
    show_position(stage, market)?;

    stage.heading("repay", "the whole loan, which frees the collateral")?;
    act(stage, "repay", "pre_repay", market, RepayRequest { pool_address, owner, ..Default::default() })
}

pub fn liquidate_and_leave(stage: &mut Stage, market: &str, pools: &Pools) -> Result<()> {
    let (pool_address, owner, borrower) = (market.to_owned(), stage.trader.owner(), stage.provider.owner());
    let request = BorrowRequest {
        pool_address: pool_address.clone(),
        owner: borrower.clone(),
        sats: 600_000,
        ..Default::default()
    };
    let loan: LendingQuote = stage.client.query(stage.client.canisters.lending, "pre_loan", request)?;
    stage.provide("risky_loan", LENDING_ID, &loan.offer)?;
    let amount = SwapAmount::ExactIn(200_000);
    let request = SwapRequest { pool_address: pools.gold.clone(), coin_in: stage.gold, amount, guards: None };
    let sale: SwapQuote = stage.client.query(stage.client.canisters.amm, "pre_swap", request)?;
    stage.provide("price_fall", AMM_ID, &sale.offer)?;
    // The price at which the market sells collateral descends block by block.
    (0..2 * WINDOW_BLOCKS).try_for_each(|_| stage.client.mine(1).map(drop))?;

    let price = median_price(stage, market)?;
    stage.heading("liquidate", format!("another's loan of 600,000 sats, after GOLD fell to {price} sats"))?;
    let request = LiquidateRequest {
        pool_address: pool_address.clone(),
        owner: owner.clone(),
        borrower,
        ..Default::default()
    };
    act(stage, "liquidate", "pre_liquidate", market, request)?;

    stage.heading("withdraw", "the deposit and its interest")?;
    act(
        stage,
        "withdraw",
        "pre_withdraw",
        market,
        WithdrawRequest { pool_address, owner, ..Default::default() },
    )
}

pub fn leverage(stage: &mut Stage, market: &str) -> Result<()> {
    let pool_address = market.to_owned();
    let request = DepositRequest {
        pool_address: pool_address.clone(),
        owner: stage.provider.owner(),
        sats: 20_000_000,
        ..Default::default()
    };
    let deposit: LendingQuote = stage.client.query(stage.client.canisters.lending, "pre_supply", request)?;
    stage.provide("lender_deposit", LENDING_ID, &deposit.offer)?;

    stage.heading("leverage", "1,000,000 own and 800,000 borrowed sats buy the GOLD that backs the loan")?;
    let request =
        Leverage { pool_address, borrow_sats: 800_000, own_sats: Some(1_000_000), ..Default::default() };
    let prepared = stage.client.prepare(&stage.trader, Action::Leverage(request))?;
    stage.show("leverage", Unsigned::try_from(prepared)?.sign(&stage.trader)?)?;
    show_position(stage, market)
}

fn act(
    stage: &mut Stage,
    name: &'static str,
    method: &str,
    market: &str,
    request: impl CandidType,
) -> Result<()> {
    let quote: LendingQuote = stage.client.query(stage.client.canisters.lending, method, request)?;
    let args = stage.client.sign_offer(&stage.trader, LENDING_ID, &quote.offer)?;
    stage.show(name, args)?;
    show_position(stage, market)?;
    stage.client.mine(1)?;
    Ok(())
}

fn show_position(stage: &mut Stage, market: &str) -> Result<()> {
    let request = PositionRequest { pool_address: market.to_owned(), owner: stage.trader.owner() };
    let position: LendingPosition =
        stage.client.query(stage.client.canisters.lending, "get_position", request)?;
    let [supply, debt, collateral] = [position.supply, position.debt, position.collateral].map(grouped);
    let health = position.health.map(|health| format!(", health {}", rounded(&health))).unwrap_or_default();
    stage.say(format!(
        "  The position: {supply} sats supplied, {debt} sats owed, {collateral} GOLD pledged{health}."
    ))
}

fn view(stage: &mut Stage, market: &str) -> Result<Market> {
    let request = PoolRequest { pool_address: market.to_owned() };
    Ok(stage.client.query(stage.client.canisters.lending, "get_market", request)?)
}

/// Waits for the market's price. The market fetches it in the background, which takes a moment on a replica.
fn median_price(stage: &mut Stage, market: &str) -> Result<String> {
    for _ in 0..120 {
        if let Some(price) = view(stage, market)?.price.filter(|price| price.age_blocks == 0) {
            return Ok(rounded(&price.for_liquidation));
        }
        std::thread::sleep(std::time::Duration::from_millis(500));
    }
    anyhow::bail!("the market has fetched no price in a minute")
}
