//! Scenarios of the AMM, and the helpers that they share.

mod controls;
mod factory;
mod fees;
mod flash;
mod history;
mod liquidity;
mod refill;
mod shares;
mod stable;
mod swap;

use candid::Principal;
use runeway_api::CoinId;
use runeway_api::amm::*;
use runeway_api::exchange::PoolRequest;
use runeway_client::Signer;
use runeway_tests::*;

const STRANGER: Principal = Principal::from_slice(b"stranger");

fn at(pool: &str) -> PoolRequest {
    PoolRequest { pool_address: pool.to_owned() }
}

fn get_pool(world: &mut World, pool: &str) -> Result<AmmPool, AmmError> {
    world.ask(AMM, "get_pool", at(pool))
}

fn protocol_fees(world: &mut World, pool: &str) -> Vec<u128> {
    get_pool(world, pool).unwrap().coins.iter().map(|coin| coin.protocol_fees).collect()
}

fn quote(world: &mut World, pool: &str, coin_in: CoinId, amount: SwapAmount) -> Result<SwapQuote, AmmError> {
    world.ask(AMM, "pre_swap", SwapRequest { pool_address: pool.to_owned(), coin_in, amount, guards: None })
}

fn withdrawal(
    world: &mut World,
    pool: &str,
    owner: &Signer,
    shares: Option<u128>,
) -> Result<LiquidityQuote, AmmError> {
    let (pool_address, owner) = (pool.to_owned(), owner.owner());
    world.ask(
        AMM,
        "pre_withdraw_liquidity",
        WithdrawLiquidityRequest { pool_address, owner, shares, ..Default::default() },
    )
}

fn pool_type(name: &str, amp: Option<u32>, fee_bps: u16, protocol_share_bps: u16) -> PoolType {
    PoolType { name: name.to_owned(), amp, fee_bps, protocol_share_bps, is_disabled: false }
}

fn set_pool_type(world: &mut World, pool_type: PoolType) -> Result<(), AmmError> {
    world.tell(AMM, "set_pool_type", pool_type)
}
