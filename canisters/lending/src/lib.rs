//! Runeway's lending market: BTC lent against one rune, one isolated market to a pool.

mod borrow;
mod deposit;
mod market;
mod repay;
mod settings;
mod withdraw;

use runeway_api::Reply;
use runeway_api::exchange::{Offer, PoolState, PositionRequest};
use runeway_api::lending::*;

runeway_state_chain::export_exchange!(market::Lending);

runeway_canister::endpoints! {
    /// Controllers only: opens a market.
    async_update create_market(request: CreateMarketRequest) -> Reply<PoolState, LendingError> = settings::create_market;
    /// Controllers only: sets the price at which a market values its collateral.
    update set_price(request: SetPriceRequest) -> Reply<(), LendingError> = settings::set_price;
    /// Quotes the action "deposit".
    query pre_deposit(request: DepositRequest) -> Reply<Offer, LendingError> = deposit::quote;
    /// Quotes the action "withdraw".
    query pre_withdraw(request: WithdrawRequest) -> Reply<Offer, LendingError> = withdraw::quote;
    /// Quotes the action "borrow".
    query pre_borrow(request: BorrowRequest) -> Reply<Offer, LendingError> = borrow::quote;
    /// Quotes the action "repay".
    query pre_repay(request: RepayRequest) -> Reply<Offer, LendingError> = repay::quote;
    /// An address's supply, debt and collateral in a market.
    query get_position(request: PositionRequest) -> Reply<LendingPosition, LendingError> = market::get_position;
}

runeway_canister::candid_file!("lending.did");
