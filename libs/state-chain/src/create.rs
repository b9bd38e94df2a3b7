//! Opens, reopens, shelves and removes pools.
//!
//! A pool's address takes only one *first funding*, the transaction that makes its first UTXO. A
//! funding that was rolled back may still be mined, so the pool is then opened again at a new address.
//! The old pool is *shelved*: hidden from lists, but kept in case its funding is mined.

use bitcoin::Address;
use bitcoin::hashes::{Hash, sha256};
use bitcoin::secp256k1::Secp256k1;
use runeway_api::exchange::ChainError;
use runeway_canister::encode;

use crate::balance::overflow;
use crate::exchange::holdings;
use crate::pool::find_record;
use crate::store::{self, Head, PoolRecord};
use crate::{CARRIER_SATS, Exchange, PoolId, keys};

/// With at most this many pools, and names of `MAX_NAME_BYTES`, `get_pool_list` stays under 1.7 MB and
/// so fits in one message.
pub const MAX_POOLS: u64 = 10_000;
pub(crate) const MAX_NAME_BYTES: usize = 96;
const MAX_SEED_BYTES: usize = 64;

/// Adds a pool that holds nothing yet. The caller decides who may create pools.
///
/// `seed` is the derivation path of the pool's key, so one seed is one pool. If that pool exists and
/// its first funding was rolled back, it is reopened at a new address.
pub async fn create_pool<E: Exchange>(name: &str, seed: &[u8], books: E::Pool) -> Result<PoolId, ChainError> {
    if name.len() > MAX_NAME_BYTES || seed.len() > MAX_SEED_BYTES {
        let limits = format!("a pool's name has up to {MAX_NAME_BYTES} bytes, and its seed {MAX_SEED_BYTES}");
        return Err(ChainError::InvalidRequest(limits));
    }
    let held = holdings::<E>(&books).map_err(overflow)?;
    if held.sats() != u128::from(CARRIER_SATS) || !held.runes().is_empty() {
        return Err(ChainError::InvalidRequest("a new pool's balances must be zero".to_owned()));
    }
    match insert(name, seed, encode(&books)).await {
        Err(ChainError::PoolExists(address)) => reopen_pool(find_record(&address)?.id).await,
        inserted => inserted,
    }
}

/// Replaces a pool whose first funding was rolled back with a pool at a new address, and shelves the
/// old pool. If the funding is mined after all, the old pool comes back with its positions.
pub async fn reopen_pool(id: PoolId) -> Result<PoolId, ChainError> {
    let old = store::pool(store::latest_pool(id));
    if !old.has_rolled_back_funding() {
        return Err(ChainError::PoolExists(old.address));
    }
    let seed = sha256::Hash::hash(&[b"runeway/reopened/", &old.seed[..]].concat());
    let successor = insert(&old.name, seed.as_byte_array(), old.head.books).await?;
    store::set_successor(old.id, successor);
    shelve_pool(old.id);
    Ok(successor)
}

async fn insert(name: &str, seed: &[u8], books: Vec<u8>) -> Result<PoolId, ChainError> {
    check_room()?;

    let key = keys::internal_key(seed).await.map_err(ChainError::KeyUnavailable)?;

    check_room()?;
    let address =
        Address::p2tr(&Secp256k1::verification_only(), key, None, bitcoin::Network::from(crate::network()));
    let (script, address) = (address.script_pubkey(), address.to_string());
    if store::pool_id(&address).is_some() {
        return Err(ChainError::PoolExists(address));
    }
    let id = store::take_pool_id();
    let record = PoolRecord {
        id,
        name: name.to_owned(),
        address,
        script,
        seed: seed.to_vec(),
        internal_key: key.serialize(),
        head: Head { nonce: 0, utxo: None, books },
        confirmed: 0,
        change: None,
        origin: [0; 32],
    };
    store::insert_pool(record);
    Ok(id)
}

/// Deletes a pool, unless it ever accepted a transaction, which may yet be mined. Returns whether the
/// pool was deleted.
pub fn remove_unused_pool(id: PoolId) -> bool {
    let pool = store::pool(id);
    if pool.change.is_none() {
        store::remove_pool(&pool);
    }
    pool.change.is_none()
}

/// Keeps an unfunded pool out of every list and count, and refuses to fund it. If an earlier
/// funding is mined after all, that brings the pool back.
pub fn shelve_pool(id: PoolId) {
    let pool = store::pool(id);
    if pool.head.utxo.is_none() {
        store::set_shelved(&pool, true);
    }
}

/// Lists a shelved pool again, if the exchange has room for it.
pub fn unshelve_pool(id: PoolId) -> Result<(), ChainError> {
    check_room().map(|()| store::set_shelved(&store::pool(id), false))
}

/// The number of pools that are not shelved.
pub fn pool_count() -> u64 {
    store::pool_count()
}

fn check_room() -> Result<(), ChainError> {
    if store::pool_count() < MAX_POOLS { Ok(()) } else { Err(ChainError::TooManyPools(MAX_POOLS)) }
}
