//! What the ledger knows of each vault and coin. Unlike a vault's books, none of it is ever rolled back.

use std::cell::RefCell;
use std::ops::Bound::{Excluded, Unbounded};

use minicbor::{Decode, Encode};
use runeway_api::CoinId;
use runeway_api::exchange::CoinLabel;
use runeway_canister::{StableMap, Stored, cbor};
use runeway_state_chain::{PoolId, exchange_memory};

use crate::names::Holder;

#[derive(Clone, Decode, Encode)]
pub struct Vault {
    #[n(0)]
    pub address: String,
    #[cbor(n(1), with = "cbor::coin")]
    pub coin: CoinId,
    /// The vouchers that it backs: its final deposits, less its releases.
    #[n(2)]
    pub vouchers: u128,
    /// All that it has ever released.
    #[n(3)]
    pub released: u128,
    /// When the cap on releases will allow a whole burst again, in nanoseconds.
    #[n(4)]
    pub rested_at: u64,
    /// The coin's label, in case the vault returns after the coin was forgotten.
    #[n(5)]
    pub label: CoinLabel,
}

#[derive(Clone, Decode, Encode)]
pub struct Coin {
    #[n(0)]
    pub label: CoinLabel,
    /// Its vaults that hold coins, or are open to a first deposit.
    #[n(1)]
    pub vaults: Vec<PoolId>,
}

type Map<K, V> = RefCell<StableMap<K, V>>;

thread_local! {
    static VAULTS: Map<PoolId, Stored<Vault>> = StableMap::init(exchange_memory::<14>()).into();
    static COINS: Map<(u64, u32), Stored<Coin>> = StableMap::init(exchange_memory::<15>()).into();
    /// The vaults that may have lost a final deposit, each with the chain's height when that was noticed.
    static IN_DOUBT: Map<PoolId, u32> = StableMap::init(exchange_memory::<16>()).into();
    /// The vaults that may still be dropped for want of a deposit, each with the second at which it was opened.
    static YOUNG: Map<PoolId, u64> = StableMap::init(exchange_memory::<17>()).into();
}

pub fn open() {
    VAULTS.with(|_| ());
    COINS.with(|_| ());
    IN_DOUBT.with(|_| ());
    YOUNG.with(|_| ());
}

/// # Panics
/// If the id is not that of a vault.
pub fn get(id: PoolId) -> Vault {
    VAULTS.with_borrow(|vaults| vaults.get(&id)).expect("every pool of the kernel is a vault").0
}

pub fn set(id: PoolId, vault: Vault) {
    VAULTS.with_borrow_mut(|vaults| vaults.insert(id, Stored(vault)));
}

pub fn remove(id: PoolId) {
    VAULTS.with_borrow_mut(|vaults| vaults.remove(&id));
}

pub fn coin(id: CoinId) -> Option<Coin> {
    COINS.with_borrow(|coins| coins.get(&(id.block, id.tx))).map(|stored| stored.0)
}

/// The ids of a coin's vaults.
pub fn of_coin(id: CoinId) -> Vec<PoolId> {
    coin(id).map(|coin| coin.vaults).unwrap_or_default()
}

/// Stores a coin, or forgets it if it has no vault.
fn set_coin(id: CoinId, coin: Coin) {
    let key = (id.block, id.tx);
    COINS.with_borrow_mut(|coins| {
        if coin.vaults.is_empty() { coins.remove(&key) } else { coins.insert(key, Stored(coin)) }
    });
}

/// Adds a vault to its coin's list.
pub fn list(id: PoolId) {
    let Vault { coin: coin_id, label, .. } = get(id);
    let mut vaults = of_coin(coin_id);
    if !vaults.contains(&id) {
        vaults.push(id);
        set_coin(coin_id, Coin { label, vaults });
    }
}

pub fn unlist(id: PoolId) {
    let Vault { coin: coin_id, label, .. } = get(id);
    set_coin(
        coin_id,
        Coin { label, vaults: of_coin(coin_id).into_iter().filter(|&other| other != id).collect() },
    );
}

pub fn coins_after(after: Option<CoinId>, limit: usize) -> Vec<(CoinId, Coin)> {
    let start = after.map_or(Unbounded, |id| Excluded((id.block, id.tx)));
    COINS.with_borrow(|coins| {
        let later = coins.range((start, Unbounded)).take(limit).map(|entry| entry.into_pair());
        later.map(|((block, tx), stored)| (CoinId { block, tx }, stored.0)).collect()
    })
}

/// A holder as callers write it. It is here because a vault is written as its address.
pub fn name(holder: Holder) -> String {
    match holder {
        Holder::Account(account) => account.to_string(),
        Holder::Pool(id) => format!("pool:{id}"),
        Holder::Order(id) => format!("order:{id}"),
        Holder::Fees => "fees".to_owned(),
        Holder::Vault(id) => format!("vault:{}", get(id).address),
    }
}

pub fn doubted_since(id: PoolId) -> Option<u32> {
    IN_DOUBT.with_borrow(|vaults| vaults.get(&id))
}

/// `None` ends the doubt.
pub fn set_doubt(id: PoolId, since_height: Option<u32>) {
    IN_DOUBT.with_borrow_mut(|vaults| match since_height {
        Some(height) => vaults.insert(id, height),
        None => vaults.remove(&id),
    });
}

pub fn in_doubt(limit: usize) -> Vec<PoolId> {
    IN_DOUBT.with_borrow(|vaults| vaults.keys().take(limit).collect())
}

pub fn is_any_in_doubt() -> bool {
    !IN_DOUBT.with_borrow(|vaults| vaults.is_empty())
}

/// `None` says that the vault is no longer young.
pub fn set_young(id: PoolId, opened_at: Option<u64>) {
    YOUNG.with_borrow_mut(|vaults| match opened_at {
        Some(time) => vaults.insert(id, time),
        None => vaults.remove(&id),
    });
}

/// The first of the vaults that may still be dropped, each with the second at which it was opened.
pub fn young(limit: usize) -> Vec<(PoolId, u64)> {
    YOUNG.with_borrow(|vaults| vaults.iter().take(limit).map(|entry| entry.into_pair()).collect())
}
