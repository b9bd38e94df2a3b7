//! The owner's settings: the pool types, and the smallest trade of each coin.

use minicbor::{Decode, Encode};
use runeway_api::amm::{AmmConfig, AmmError, PoolType, PoolTypeRequest, SetMinTradeRequest};
use runeway_api::{CoinBalance, CoinId, EmptyRequest, Reply};
use runeway_canister::ownership::{as_owner, owner};
use runeway_canister::{StableValue, cbor};
use runeway_math::pair::FeeRate;
use runeway_state_chain::{MAX_POOLS, Standing, announce_all, exchange_memory};
use runeway_trading::PoolTypes;

const MAX_MIN_TRADES: usize = 100;

#[derive(Clone, Decode, Encode)]
struct Settings {
    #[n(0)]
    pool_types: PoolTypes,
    #[n(1)]
    min_trades: Vec<MinTrade>,
}

#[derive(Clone, Decode, Encode)]
struct MinTrade {
    #[cbor(n(0), with = "cbor::coin")]
    coin: CoinId,
    #[n(1)]
    amount: u128,
}

thread_local! {
    static SETTINGS: StableValue<Settings> = StableValue::init(exchange_memory::<0>(), defaults());
}

fn defaults() -> Settings {
    Settings {
        pool_types: PoolTypes::default(),
        min_trades: vec![MinTrade { coin: CoinId::btc(), amount: 10_000 }],
    }
}

pub fn open() {
    read(|_| ());
}

fn read<R>(read: impl FnOnce(&Settings) -> R) -> R {
    SETTINGS.with(|settings| settings.read(read))
}

/// Applies an owner's change, and stores it unless it is refused. Any pool's price may depend on the
/// settings, so every pool is announced as changed.
fn change(method: &str, change: impl FnOnce(&mut Settings) -> Result<(), AmmError>) -> Reply<(), AmmError> {
    as_owner(method).map_err(AmmError::from)?;
    let mut changed = read(Settings::clone);
    change(&mut changed)?;
    SETTINGS.with(|settings| settings.set(changed));
    announce_all();
    Ok(())
}

pub fn fee_rate(pool_type: u8) -> FeeRate {
    read(|settings| settings.pool_types.fee_rate(pool_type))
}

pub fn min_trade(coin: CoinId) -> u128 {
    read(|settings| {
        settings.min_trades.iter().find(|least| least.coin == coin).map_or(0, |least| least.amount)
    })
}

pub fn pool_type(type_id: u8) -> PoolType {
    with_types(|types| types.describe(type_id))
}

pub fn with_types<R>(read_types: impl FnOnce(&PoolTypes) -> R) -> R {
    read(|settings| read_types(&settings.pool_types))
}

pub fn id_of_type(name: &str) -> Result<u8, AmmError> {
    with_types(|types| types.id_of(name))
}

pub fn get_pool_type(request: PoolTypeRequest) -> Reply<PoolType, AmmError> {
    Ok(pool_type(id_of_type(&request.name)?))
}

pub fn get_config(_: EmptyRequest) -> Reply<AmmConfig, AmmError> {
    let (Settings { pool_types, min_trades }, standing) = (read(Settings::clone), Standing::of_exchange());
    Ok(AmmConfig {
        owner: owner(),
        fee_recipient: standing.fee_recipient,
        is_paused: standing.is_paused,
        pool_types: pool_types.describe_all(),
        min_trades: min_trades
            .iter()
            .map(|least| CoinBalance { id: least.coin, value: least.amount })
            .collect(),
        max_pools: MAX_POOLS,
    })
}

pub fn set_pool_type(request: PoolType) -> Reply<(), AmmError> {
    change("set_pool_type", |settings| settings.pool_types.set(request))
}

pub fn set_min_trade(SetMinTradeRequest { coin, amount }: SetMinTradeRequest) -> Reply<(), AmmError> {
    change("set_min_trade", |Settings { min_trades, .. }| {
        min_trades.retain(|least| least.coin != coin);
        min_trades.extend((amount > 0).then_some(MinTrade { coin, amount }));
        if min_trades.len() > MAX_MIN_TRADES {
            return Err(AmmError::InvalidRequest(format!(
                "{MAX_MIN_TRADES} coins may have a smallest trade"
            )));
        }
        Ok(())
    })
}
