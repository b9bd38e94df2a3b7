//! Records which pool serves each pair and type, and what each coin is called.

use std::cell::RefCell;
use std::ops::Bound::{Excluded, Unbounded};

use minicbor::{Decode, Encode};
use runeway_api::CoinId;
use runeway_api::amm::AmmError;
use runeway_api::exchange::{CoinInfo, CoinLabel};
use runeway_canister::{StableMap, Stored};
use runeway_state_chain::{Pool, PoolId, announce, exchange_memory, remove_unused_pool, shelve_pool};

use crate::books::Books;
use crate::pool::Amm;

/// Identifies a pair and a type: the `coin_key` of each coin, and then the type's id. A slot has at
/// most one registered pool.
pub type Slot = [u8; 25];
type CoinKey = [u8; 12];

#[derive(Decode, Encode)]
struct Coin {
    #[n(0)]
    label: CoinLabel,
    /// How many pools have this coin. The entry is removed with the last of them.
    #[n(1)]
    pools: u32,
}

thread_local! {
    static REGISTERED: RefCell<StableMap<Slot, PoolId>> = StableMap::init(exchange_memory::<1>()).into();
    static DEREGISTERED: RefCell<StableMap<(Slot, PoolId), ()>> = StableMap::init(exchange_memory::<2>()).into();
    static COINS: RefCell<StableMap<CoinKey, Stored<Coin>>> = StableMap::init(exchange_memory::<3>()).into();
}

pub fn open() {
    REGISTERED.with(|_| DEREGISTERED.with(|_| COINS.with(|_| ())));
}

/// Big-endian, so that keys sort in the same order as ids.
fn coin_key(coin: CoinId) -> CoinKey {
    let mut key = [0; 12];
    key[..8].copy_from_slice(&coin.block.to_be_bytes());
    key[8..].copy_from_slice(&coin.tx.to_be_bytes());
    key
}

fn coin_of(key: CoinKey) -> CoinId {
    let [block @ .., a, b, c, d] = key;
    CoinId { block: u64::from_be_bytes(block), tx: u32::from_be_bytes([a, b, c, d]) }
}

pub fn slot(coins: [CoinId; 2], pool_type: u8) -> Slot {
    let mut slot = [pool_type; 25];
    slot[..24].copy_from_slice(coins.map(coin_key).as_flattened());
    slot
}

fn slot_of(books: &Books) -> Slot {
    slot(books.coins, books.pool_type)
}

/// Checks that the coins can form a pair, and puts them in order of id.
pub fn checked_pair(coins: (CoinId, CoinId)) -> Result<[CoinId; 2], AmmError> {
    let coins = [coins.0.min(coins.1), coins.0.max(coins.1)];
    if coins[0] == coins[1] || coins.iter().any(|coin| coin.block == 0 && coin.tx != 0) {
        return Err(AmmError::InvalidPair("a pair is two different coins, each BTC or a rune".to_owned()));
    }
    Ok(coins)
}

pub fn registered(slot: Slot) -> Option<Pool<Amm>> {
    REGISTERED.with_borrow(|pools| pools.get(&slot)).map(Pool::get)
}

/// A pair's registered pools, in order of type.
pub fn pools_of(coins: (CoinId, CoinId)) -> Result<Vec<Pool<Amm>>, AmmError> {
    let coins = checked_pair(coins)?;
    let slots = slot(coins, 0)..=slot(coins, u8::MAX);
    Ok(REGISTERED.with_borrow(|pools| {
        pools.values_range(slots).map(Pool::get).filter(|pool| !pool.is_shelved()).collect()
    }))
}

/// The seed from which the key and address of the slot's next pool are derived. The seed changes only
/// when a pool is deregistered, so a pool that expired is opened again at the same address.
pub fn seed(slot: Slot) -> Vec<u8> {
    let retired = (slot, 0)..=(slot, PoolId::MAX);
    let last = DEREGISTERED.with_borrow(|pools| pools.keys_range(retired).next_back());
    [&slot[..], &last.map_or(0, |(_, id)| id + 1).to_be_bytes()].concat()
}

pub fn register(pool: &Pool<Amm>, labels: [CoinLabel; 2]) {
    REGISTERED.with_borrow_mut(|pools| pools.insert(slot_of(&pool.books), pool.id()));
    for (key, label) in pool.books.coins.map(coin_key).into_iter().zip(labels) {
        COINS.with_borrow_mut(|coins| {
            let pools = coins.get(&key).map_or(0, |Stored(coin)| coin.pools) + 1;
            coins.insert(key, Stored(Coin { label, pools }));
        });
    }
}

pub fn is_deregistered(id: PoolId, books: &Books) -> bool {
    DEREGISTERED.with_borrow(|pools| pools.contains_key(&(slot_of(books), id)))
}

pub fn deregister(pool: &Pool<Amm>) {
    if !pool.terms.is_deregistered {
        let slot = slot_of(&pool.books);
        REGISTERED.with_borrow_mut(|pools| pools.remove(&slot));
        DEREGISTERED.with_borrow_mut(|pools| pools.insert((slot, pool.id()), ()));
        announce(pool.id());
    }
}

/// Removes a pool that no transaction ever named, and returns whether it did. A pool whose funding was
/// rolled back is shelved instead: it is left out of lists but kept, because that funding may yet be
/// mined.
pub fn retire_unfunded(pool: &Pool<Amm>) -> bool {
    if !remove_unused_pool(pool.id()) {
        shelve_pool(pool.id());
        return false;
    }
    REGISTERED.with_borrow_mut(|pools| pools.remove(&slot_of(&pool.books)));
    for key in pool.books.coins.map(coin_key) {
        COINS.with_borrow_mut(|coins| {
            if let Some(Stored(coin)) = coins.remove(&key).filter(|Stored(coin)| coin.pools > 1) {
                coins.insert(key, Stored(Coin { pools: coin.pools - 1, ..coin }));
            }
        });
    }
    true
}

pub fn label(coin: CoinId) -> Option<CoinLabel> {
    COINS.with_borrow(|coins| coins.get(&coin_key(coin))).map(|Stored(coin)| coin.label)
}

pub fn coins_after(after: Option<CoinId>, limit: usize) -> Vec<CoinInfo> {
    let later = (after.map_or(Unbounded, |coin| Excluded(coin_key(coin))), Unbounded);
    let info =
        |(key, Stored(coin)): (CoinKey, Stored<Coin>)| CoinInfo { id: coin_of(key), label: coin.label };
    COINS.with_borrow(|coins| coins.range(later).take(limit).map(|entry| info(entry.into_pair())).collect())
}
