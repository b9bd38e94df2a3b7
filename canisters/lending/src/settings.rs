//! What a controller decides. No rollback touches it.

use std::cell::RefCell;

use ic_cdk::api::{is_controller, msg_caller};
use runeway_api::Reply;
use runeway_api::exchange::PoolState;
use runeway_api::lending::{CreateMarketRequest, LendingError, SetPriceRequest};
use runeway_canister::{StableMap, Stored};
use runeway_math::{BPS, Price};
use runeway_state_chain::{Pool, PoolId, announce, create_pool, exchange_memory};

use crate::market::{Books, Lending, Terms, find};

thread_local! {
    static TERMS: RefCell<StableMap<PoolId, Stored<Terms>>> = StableMap::init(exchange_memory::<0>()).into();
}

pub fn terms(id: PoolId) -> Terms {
    TERMS.with_borrow(|terms| terms.get(&id)).expect("a market is created with its terms").0
}

pub async fn create_market(request: CreateMarketRequest) -> Reply<PoolState, LendingError> {
    only_controller()?;
    let rune = request.collateral;
    if rune.block == 0 || !(1..BPS).contains(&request.max_ltv_bps) {
        let rule = "the collateral is a rune, and max_ltv_bps is 1 to 9,999";
        return Err(LendingError::InvalidRequest(rule.to_owned()).into());
    }
    let terms = Terms { max_ltv_bps: request.max_ltv_bps, price: parse_price(&request.price)? };
    let books = Books { rune, cash: 0, collateral: 0, debt: 0, debt_shares: 0, supply_shares: 0 };
    let name = format!("BTC against {rune}");
    let id = create_pool::<Lending>(&name, &rune.to_bytes(), books).await.map_err(LendingError::from)?;
    TERMS.with_borrow_mut(|all| all.insert(id, Stored(terms)));
    Ok(Pool::<Lending>::get(id).state())
}

pub fn set_price(request: SetPriceRequest) -> Reply<(), LendingError> {
    only_controller()?;
    let market = find(&request.pool_address)?;
    let terms = Terms { price: parse_price(&request.price)?, ..market.terms };
    TERMS.with_borrow_mut(|all| all.insert(market.id(), Stored(terms)));
    announce(market.id());
    Ok(())
}

fn parse_price(text: &str) -> Result<Price, LendingError> {
    let rule = "a price is a positive decimal number of at most 28 digits, such as 0.25";
    Price::parse(text).ok().ok_or_else(|| LendingError::InvalidRequest(rule.to_owned()))
}

fn only_controller() -> Result<(), LendingError> {
    if is_controller(&msg_caller()) { Ok(()) } else { Err(LendingError::Unauthorized) }
}
