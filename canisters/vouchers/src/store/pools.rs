//! The ledger's pools. Stable memory has the truth, and the heap has a copy with the indexes that a
//! search needs. An upgrade rebuilds the copy.

use std::cell::RefCell;
use std::collections::BTreeMap;

use minicbor::{Decode, Encode};
use runeway_api::CoinId;
use runeway_api::vouchers::VoucherError;
use runeway_canister::{StableMap, Stored, cbor};
use runeway_math::pair::{FeeRate, Pair};
use runeway_routing::{CurvePool, Market};
use runeway_state_chain::exchange_memory;

use crate::names::PoolNumber;
use crate::settings;

#[derive(Clone, Copy, Decode, Encode)]
pub struct Pool {
    /// In order of id.
    #[cbor(n(0), with = "cbor::coin_pair")]
    pub coins: [CoinId; 2],
    #[n(1)]
    pub pool_type: u8,
    #[n(2)]
    pub pair: Pair,
}

pub type PoolMarket = Market<PoolNumber, CurvePool<CoinId>>;

#[derive(Default)]
struct HeapCopy {
    by_id: Vec<Pool>,
    by_pair: BTreeMap<([CoinId; 2], u8), PoolNumber>,
    market: PoolMarket,
}

thread_local! {
    static POOLS: RefCell<StableMap<PoolNumber, Stored<Pool>>> = StableMap::init(exchange_memory::<7>()).into();
    static COPY: RefCell<HeapCopy> = RefCell::default();
}

impl Pool {
    pub fn fee_rate(&self) -> FeeRate {
        settings::read(|settings| settings.pool_types.fee_rate(self.pool_type))
    }

    pub fn side_of(&self, coin: CoinId) -> Option<usize> {
        self.coins.iter().position(|&own| own == coin)
    }

    /// `None` while nobody holds a share, since what the locked shares hold is not for sale.
    pub fn for_trading(&self) -> Option<CurvePool<CoinId>> {
        let Pair { reserves, curve, .. } = self.pair;
        let pool = CurvePool { coins: self.coins, reserves, curve, fee_bps: self.fee_rate().total_bps };
        (!self.pair.is_vacant()).then_some(pool)
    }
}

/// Also to be called when a type's fee has changed.
pub fn open() {
    COPY.take();
    POOLS.with_borrow(|pools| pools.iter().for_each(|entry| copy(*entry.key(), entry.value().0)));
}

/// Also the id of the next pool.
pub fn count() -> PoolNumber {
    COPY.with_borrow(|copy| copy.by_id.len() as PoolNumber)
}

pub fn get(id: PoolNumber) -> Option<Pool> {
    COPY.with_borrow(|copy| copy.by_id.get(id as usize).copied())
}

pub fn find(id: PoolNumber) -> Result<Pool, VoucherError> {
    get(id).ok_or_else(|| VoucherError::NotFound(format!("there is no pool {id}")))
}

/// The type and the id of each of a pair's pools. `coins` is in order of id.
pub fn of_pair(coins: [CoinId; 2]) -> Vec<(u8, PoolNumber)> {
    COPY.with_borrow(|copy| {
        copy.by_pair
            .range((coins, 0)..=(coins, u8::MAX))
            .map(|(&(_, pool_type), &id)| (pool_type, id))
            .collect()
    })
}

pub fn with_market<R>(read: impl FnOnce(&PoolMarket) -> R) -> R {
    COPY.with_borrow(|copy| read(&copy.market))
}

pub fn set(id: PoolNumber, pool: Pool) {
    POOLS.with_borrow_mut(|pools| pools.insert(id, Stored(pool)));
    copy(id, pool);
}

fn copy(id: PoolNumber, pool: Pool) {
    COPY.with_borrow_mut(|copy| {
        if let Some(known) = copy.by_id.get_mut(id as usize) {
            *known = pool;
        } else {
            copy.by_id.push(pool);
            copy.by_pair.insert((pool.coins, pool.pool_type), id);
        }
        match pool.for_trading() {
            Some(tradable) => copy.market.insert(id, tradable),
            None => _ = copy.market.remove(&id),
        }
    });
}
