//! Runeway's automated market maker: a canister whose pools each trade two coins. The kernel
//! (`runeway_state_chain`) checks and signs Bitcoin transactions, and undoes those that are rolled
//! back. This crate adds the accounting: what each action may pay in and take out.
//!
//! The layers, from top to bottom. A file imports only from its own layer and those below, and never in
//! a circle.
//!
//! - This file lists the endpoints, and `exchange` hands the actions and rules to the kernel.
//! - `actions` and `amounts` quote several actions, or a path through several pools.
//! - One file quotes and applies each action: `swap`, `flash_swap`, `add_liquidity`,
//!   `withdraw_liquidity`, `transfer_shares` and `collect_fees`.
//! - `factory`, `history`, `holders` and `settings` open and describe pools. `trade` and `size` hold
//!   the rules that several actions share.
//! - `pool`, `books`, `terms`, `error` and `action_names` define what all the others work on.

mod action_names;
mod actions;
mod add_liquidity;
mod amounts;
mod books;
mod collect_fees;
mod error;
mod exchange;
mod factory;
mod flash_swap;
mod history;
mod holders;
mod pool;
mod settings;
mod size;
mod swap;
mod terms;
mod trade;
mod transfer_shares;
mod withdraw_liquidity;

use runeway_api::admin::{AdminError, WatchRequest, Watchers};
use runeway_api::amm::*;
use runeway_api::exchange::{
    ActionsRequest, ChainError, CoinInfo, FlashQuote, Offer, PoolRequest, PositionRequest,
};
use runeway_api::{CoinId, EmptyRequest, Page, PageRequest, Reply};
use runeway_canister::watchers;

runeway_state_chain::export_exchange!(pool::Amm, start);
runeway_state_chain::export_controls!();
runeway_canister::export_operation! {
    status: runeway_state_chain::status(),
    inspect: runeway_state_chain::inspect(&["set_pool_type", "set_min_trade", "deregister_pool", "watch_pools", "set_watchers"]),
}

fn start() {
    settings::open();
    history::open();
    factory::start();
}

runeway_canister::endpoints! {
    /// Quotes the action "swap".
    query pre_swap(request: SwapRequest) -> Reply<SwapQuote, AmmError> = swap::quote;
    /// Quotes a path of coins for an exact input.
    query get_amounts_out(request: AmountsRequest) -> Reply<Amounts, AmmError> = amounts::get_amounts_out;
    /// Quotes a path of coins for an exact output.
    query get_amounts_in(request: AmountsRequest) -> Reply<Amounts, AmmError> = amounts::get_amounts_in;
    /// Quotes the actions "flash_swap" and "flash_repay".
    query pre_flash_swap(request: FlashSwapRequest) -> Reply<FlashQuote, AmmError> = flash_swap::quote;

    /// Quotes the action "add_liquidity".
    query pre_add_liquidity(request: AddLiquidityRequest) -> Reply<LiquidityQuote, AmmError> = add_liquidity::quote;
    /// Quotes the action "withdraw_liquidity".
    query pre_withdraw_liquidity(request: WithdrawLiquidityRequest) -> Reply<LiquidityQuote, AmmError>
        = withdraw_liquidity::quote;
    /// Quotes the action "transfer_shares".
    query pre_transfer_shares(request: TransferSharesRequest) -> Reply<LiquidityQuote, AmmError>
        = transfer_shares::quote;
    /// Quotes the action "collect_fees", whose initiator must be the fee recipient.
    query pre_collect_fees(request: PoolRequest) -> Reply<Offer, AmmError> = collect_fees::quote;
    /// Quotes several actions on one pool in one transaction, with amounts that the caller chose.
    query pre_actions(request: ActionsRequest) -> Reply<Offers, AmmError> = actions::quote;
    /// An address's shares of a pool, and what they are worth.
    query get_position(request: PositionRequest) -> Reply<LiquidityPosition, AmmError> = holders::get_position;
    /// A pool's holders, up to 100 a page.
    query list_holders(request: HoldersRequest) -> Reply<Page<Holder, String>, AmmError> = holders::list_holders;

    /// The average of a pool's confirmed prices over a window of blocks.
    query get_twap(request: TwapRequest) -> Reply<Twap, AmmError> = history::get_twap;
    /// The median and the lowest of a pool's confirmed prices and depths, beside those that its pending
    /// transactions would leave.
    query get_price_report(request: PriceReportRequest) -> Reply<PriceReport, AmmError> = history::get_price_report;
    /// Answers `get_price_report` for up to 100 pools, in order. The reply may cover only the first
    /// few, so ask again for the rest.
    query get_price_reports(request: PriceReportsRequest) -> Reply<Vec<Reply<PriceReport, AmmError>>, AmmError>
        = history::get_price_reports;
    /// A pool's confirmed and cumulative prices at the latest block.
    query get_cumulative_prices(request: PoolRequest) -> Reply<Observation, AmmError>
        = history::get_cumulative_prices;
    /// The recent blocks that changed a pool, newest first and up to 100 a page.
    query get_price_history(request: PriceHistoryRequest) -> Reply<Page<Observation, u32>, AmmError>
        = history::get_price_history;

    /// Opens a pool for a pair and a type. Unless the owner opened it, it must be funded within an hour.
    /// A pool whose first funding was rolled back is deregistered, and opened at a new address.
    async_update create_pool(request: CreatePoolRequest) -> Reply<AmmPool, AmmError> = factory::create_pool;
    /// One pool, by its address.
    query get_pool(request: PoolRequest) -> Reply<AmmPool, AmmError> = factory::get_pool;
    /// A pair's registered pools, one for each type at most.
    query find_pools(request: FindPoolsRequest) -> Reply<Vec<AmmPool>, AmmError> = factory::find_pools;
    /// Every pool, in order of address and up to 100 a page.
    query list_pools(request: PageRequest) -> Reply<Page<AmmPool, String>, AmmError> = factory::list_pools;
    /// How many pools `list_pools` has.
    query count_pools(request: EmptyRequest) -> Reply<u64, AmmError> = factory::count_pools;
    /// Every coin of every pool, funded or not, in order of id and up to 100 a page.
    query list_coins(request: ListCoinsRequest) -> Reply<Page<CoinInfo, CoinId>, AmmError> = factory::list_coins;
    /// The owner's settings.
    query get_config(request: EmptyRequest) -> Reply<AmmConfig, AmmError> = settings::get_config;
    /// One type's curve and fees.
    query get_pool_type(request: PoolTypeRequest) -> Reply<PoolType, AmmError> = settings::get_pool_type;

    /// Asks the AMM to call the caller's `pools_changed` method once, when a pool next changes. Returns
    /// false if a pool has already changed since the cursor, or if the caller is not a watcher. The
    /// first canister to ask becomes a watcher.
    update watch_pools(request: WatchRequest) -> Reply<bool, ChainError> = runeway_state_chain::watch_pools::<pool::Amm>;
    /// The canisters that may call `watch_pools`.
    query get_watchers(request: EmptyRequest) -> Reply<Watchers, AdminError> = watchers::get_watchers;
    /// Owner only: replaces the list of canisters that may call `watch_pools`.
    update set_watchers(request: Watchers) -> Reply<(), AdminError> = watchers::set_watchers;

    /// Owner only: adds a pool type, changes its fees or disables it. There may be up to 32 types.
    update set_pool_type(request: PoolType) -> Reply<(), AmmError> = settings::set_pool_type;
    /// Owner only: sets the smallest amount of a coin that a swap must move, for up to 100 coins.
    update set_min_trade(request: SetMinTradeRequest) -> Reply<(), AmmError> = settings::set_min_trade;
    /// Owner only: ends a pool's swaps and additions for good, so that its pair and type can have a new
    /// pool.
    update deregister_pool(request: PoolRequest) -> Reply<(), AmmError> = factory::deregister_pool;
}

runeway_canister::candid_file!("amm.did");
