//! Runeway's lending canister. Each of its pools is a *market*, which lends BTC against one rune and
//! shares no losses with another. The kernel (`runeway_state_chain`) checks and signs Bitcoin
//! transactions, and undoes those that are rolled back. This crate adds the accounting and the prices.
//!
//! The layers, from top to bottom. A file imports only from its own layer and those below, and never in
//! a circle.
//!
//! - This file lists the endpoints, and `exchange` hands the actions and rules to the kernel.
//! - `tutorial`, `create_market` and `status` serve the endpoints that are not actions. `solvency`,
//!   `size` and `queue` judge a whole transaction.
//! - The actions are quoted and applied in `deposit`, `withdraw`, `borrow`, `repay`, `collateral`,
//!   `liquidate`, `flash_loan` and `collect_fees`.
//! - `actions`, `views` and `losses` describe and value markets and positions.
//! - `oracle` keeps each market's price.
//! - `settings`, `price_source` and `clock` hold what no rollback changes.
//! - `market`, `terms`, `prices`, `books` and `error` define what all the others work on.

mod actions;
mod books;
mod borrow;
mod clock;
mod collateral;
mod collect_fees;
mod create_market;
mod deposit;
mod error;
mod exchange;
mod flash_loan;
mod liquidate;
mod losses;
mod market;
mod oracle;
mod price_source;
mod prices;
mod queue;
mod repay;
mod settings;
mod size;
mod solvency;
mod status;
mod terms;
mod tutorial;
mod views;
mod withdraw;

use runeway_api::exchange::{ActionsRequest, FlashQuote, Offer, PoolRequest, PositionRequest};
use runeway_api::lending::tutorial::{BorrowOffer, DepositOffer, ExchangeError};
use runeway_api::lending::*;
use runeway_api::{CoinBalance, Page, PageRequest, Reply};

runeway_state_chain::export_exchange!(market::Lending, start);
runeway_state_chain::export_controls!();
runeway_canister::export_operation! {
    status: status::status(),
    inspect: runeway_state_chain::inspect(&["create_market", "set_limits", "post_price"]),
}

fn start() {
    settings::open();
    clock::open();
    oracle::start();
}

runeway_canister::endpoints! {
    /// Quotes the action "deposit".
    query pre_supply(request: DepositRequest) -> Reply<LendingQuote, LendingError> = deposit::quote;
    /// Quotes the action "withdraw".
    query pre_withdraw(request: WithdrawRequest) -> Reply<LendingQuote, LendingError> = withdraw::quote;
    /// Quotes the action "borrow".
    query pre_loan(request: BorrowRequest) -> Reply<LendingQuote, LendingError> = borrow::quote;
    /// Quotes the action "repay".
    query pre_repay(request: RepayRequest) -> Reply<LendingQuote, LendingError> = repay::quote;
    /// Quotes the action "add_collateral".
    query pre_add_collateral(request: AddCollateralRequest) -> Reply<LendingQuote, LendingError>
        = collateral::quote_addition;
    /// Quotes the action "withdraw_collateral".
    query pre_withdraw_collateral(request: WithdrawCollateralRequest) -> Reply<LendingQuote, LendingError>
        = collateral::quote_withdrawal;
    /// Quotes the action "liquidate".
    query pre_liquidate(request: LiquidateRequest) -> Reply<LendingQuote, LendingError> = liquidate::quote;
    /// Quotes the actions "flash_loan" and "flash_repay".
    query pre_flash_loan(request: FlashLoanRequest) -> Reply<FlashQuote, LendingError> = flash_loan::quote;
    /// Quotes the action "collect_fees", whose initiator must be the fee recipient.
    query pre_collect_fees(request: PoolRequest) -> Reply<Offer, LendingError> = collect_fees::quote;
    /// Quotes several actions on one market in one transaction, with amounts that the caller chose.
    query pre_actions(request: ActionsRequest) -> Reply<ActionsQuote, LendingError> = actions::quote;

    /// A market's settings, totals, rates and price.
    query get_market(request: PoolRequest) -> Reply<Market, LendingError> = views::get_market;
    /// What a liquidator pays now, what lenders stand to lose, and how near the market is to winding down.
    query get_market_risk(request: PoolRequest) -> Reply<MarketRisk, LendingError> = views::get_market_risk;
    /// Every market, in order of address. The owner may open up to 100.
    query list_markets(request: PageRequest) -> Reply<Page<Market, String>, LendingError> = views::list_markets;
    /// An address's supply, debt, collateral and health in a market.
    query get_position(request: PositionRequest) -> Reply<LendingPosition, LendingError> = views::get_position;
    /// The loans that can be liquidated, worst first and up to 100 a page.
    query list_liquidatable(request: LiquidatableRequest) -> Reply<Page<Loan, LoanCursor>, LendingError>
        = views::list_liquidatable;

    /// Owner only: opens a market.
    async_update create_market(request: CreateMarketRequest) -> Reply<Market, LendingError>
        = create_market::create_market;
    /// Anybody: gives a market whose first deposit was rolled back a new address, with the same settings.
    async_update reopen_market(request: PoolRequest) -> Reply<Market, LendingError> = create_market::reopen_market;
    /// Owner only: changes a market's limits.
    update set_limits(request: SetLimitsRequest) -> Reply<Limits, LendingError> = settings::set_limits;
    /// Sets a market's price. Only the poster that the market's price source names may call it.
    update post_price(request: PostPriceRequest) -> Reply<(), LendingError> = oracle::post_price;

    /// REE's tutorial, controllers only and never on mainnet: opens the market for HOPE•YOU•GET•RICH.
    async_update init_pool() -> Result<(), String> = tutorial::init_pool;
    /// REE's tutorial: quotes the action "deposit".
    query pre_deposit(pool_address: String, amount: CoinBalance) -> Result<DepositOffer, ExchangeError>
        = tutorial::pre_deposit;
    /// REE's tutorial: quotes the action "borrow", for no more than the market has.
    query pre_borrow(pool_address: String, amount: CoinBalance) -> Result<BorrowOffer, ExchangeError>
        = tutorial::pre_borrow;
}

runeway_canister::candid_file!("lending.did");
