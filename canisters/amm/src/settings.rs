//! The owner's settings: the pool types, and the smallest trade of each coin.

use minicbor::{Decode, Encode};
use runeway_api::amm::{
    AmmConfig, AmmError, CONSTANT_PRODUCT, CONSTANT_PRODUCT_LOW_SHARE, PoolType, PoolTypeRequest, STABLESWAP,
    SetMinTradeRequest,
};
use runeway_api::{CoinBalance, CoinId, EmptyRequest, Reply};
use runeway_canister::ownership::{as_owner, owner};
use runeway_canister::{StableValue, cbor};
use runeway_math::BPS;
use runeway_math::pair::FeeRate;
use runeway_math::stable_swap::MAX_AMP;
use runeway_state_chain::{MAX_POOLS, Standing, announce_all, exchange_memory};

const MAX_POOL_TYPES: usize = 32;
const MAX_TYPE_NAME_BYTES: usize = 32;
const MAX_FEE_BPS: u16 = 1_000;
const MAX_MIN_TRADES: usize = 100;

#[derive(Clone, Decode, Encode)]
struct Settings {
    /// A pool refers to its type by the index in this list, so no type is ever removed.
    #[n(0)]
    pool_types: Vec<StoredType>,
    #[n(1)]
    min_trades: Vec<MinTrade>,
}

#[derive(Clone, Decode, Encode)]
struct StoredType {
    #[n(0)]
    name: String,
    #[n(1)]
    amp: Option<u32>,
    #[n(2)]
    rate: FeeRate,
    #[n(3)]
    is_disabled: bool,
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
    let pool_type = |name: &str, amp, total_bps, protocol_share_bps| StoredType {
        name: name.to_owned(),
        amp,
        rate: FeeRate { total_bps, protocol_share_bps },
        is_disabled: false,
    };
    Settings {
        pool_types: vec![
            pool_type(CONSTANT_PRODUCT, None, 30, 3_333),
            pool_type(CONSTANT_PRODUCT_LOW_SHARE, None, 30, 667),
            pool_type(STABLESWAP, Some(100), 5, 5_000),
        ],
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
    read(|settings| settings.pool_types[usize::from(pool_type)].rate)
}

pub fn min_trade(coin: CoinId) -> u128 {
    read(|settings| {
        settings.min_trades.iter().find(|least| least.coin == coin).map_or(0, |least| least.amount)
    })
}

pub fn pool_type(type_id: u8) -> PoolType {
    let StoredType { name, amp, rate, is_disabled } =
        read(|settings| settings.pool_types[usize::from(type_id)].clone());
    PoolType { name, amp, fee_bps: rate.total_bps, protocol_share_bps: rate.protocol_share_bps, is_disabled }
}

pub fn id_of_type(name: &str) -> Result<u8, AmmError> {
    read(|settings| {
        let names = || settings.pool_types.iter().map(|known| known.name.as_str());
        let unknown = || {
            AmmError::InvalidPoolType(format!("the pool types are {}", Vec::from_iter(names()).join(", ")))
        };
        (0..).zip(names()).find(|&(_, known)| known == name).map(|(type_id, _)| type_id).ok_or_else(unknown)
    })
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
        pool_types: (0..).take(pool_types.len()).map(pool_type).collect(),
        min_trades: min_trades
            .iter()
            .map(|least| CoinBalance { id: least.coin, value: least.amount })
            .collect(),
        max_pools: MAX_POOLS,
    })
}

pub fn set_pool_type(request: PoolType) -> Reply<(), AmmError> {
    change("set_pool_type", |Settings { pool_types, .. }| {
        let new = checked(request)?;
        let is_full = pool_types.len() == MAX_POOL_TYPES;
        match pool_types.iter_mut().find(|known| known.name == new.name) {
            Some(known) if known.amp != new.amp => {
                // A new curve would move the price of every pool of the type, at their providers' cost.
                return Err(invalid("a type's curve cannot change; add another type"));
            }
            Some(known) => *known = new,
            None if is_full => return Err(invalid(format!("there may be {MAX_POOL_TYPES} pool types"))),
            None => pool_types.push(new),
        }
        Ok(())
    })
}

fn checked(pool_type: PoolType) -> Result<StoredType, AmmError> {
    let PoolType { name, amp, fee_bps, protocol_share_bps, is_disabled } = pool_type;
    let is_plain =
        name.bytes().all(|byte| byte.is_ascii_lowercase() || byte.is_ascii_digit() || byte == b'_');
    if !is_plain || !(1..=MAX_TYPE_NAME_BYTES).contains(&name.len()) {
        return Err(invalid(format!(
            "a name has 1 to {MAX_TYPE_NAME_BYTES} small letters, digits and underscores"
        )));
    }
    if amp.is_some_and(|amp| !(1..=MAX_AMP).contains(&amp)) {
        return Err(invalid(format!("amp must be 1 to {MAX_AMP}")));
    }
    for (fee_bps, maximum_bps) in [(fee_bps, MAX_FEE_BPS), (protocol_share_bps, BPS)] {
        if fee_bps > maximum_bps {
            return Err(AmmError::FeeTooHigh { fee_bps, maximum_bps });
        }
    }
    Ok(StoredType { name, amp, rate: FeeRate { total_bps: fee_bps, protocol_share_bps }, is_disabled })
}

fn invalid(problem: impl Into<String>) -> AmmError {
    AmmError::InvalidPoolType(problem.into())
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
