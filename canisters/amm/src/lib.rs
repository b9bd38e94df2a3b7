//! Runeway's automated market maker.

mod add_liquidity;
mod create_pool;
mod pool;
mod position;
mod swap;
mod withdraw_liquidity;

use runeway_api::Reply;
use runeway_api::amm::*;
use runeway_api::exchange::{PoolState, PositionRequest};

runeway_state_chain::export_exchange!(pool::Amm);

runeway_canister::endpoints! {
    /// Controllers only: opens a pool for two coins.
    async_update create_pool(request: CreatePoolRequest) -> Reply<PoolState, AmmError> = create_pool::create_pool;
    /// Quotes the action "swap".
    query pre_swap(request: SwapRequest) -> Reply<SwapQuote, AmmError> = swap::quote;
    /// Quotes the action "add_liquidity".
    query pre_add_liquidity(request: AddLiquidityRequest) -> Reply<LiquidityQuote, AmmError> = add_liquidity::quote;
    /// Quotes the action "withdraw_liquidity".
    query pre_withdraw_liquidity(request: WithdrawLiquidityRequest) -> Reply<LiquidityQuote, AmmError>
        = withdraw_liquidity::quote;
    /// An address's shares of a pool, and what they are worth.
    query get_position(request: PositionRequest) -> Reply<LiquidityPosition, AmmError> = position::get_position;
}

runeway_canister::candid_file!("amm.did");
