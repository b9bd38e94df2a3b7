//! Opens a pool. Anybody may ask for one, and calls to other canisters cost cycles, so the checks and
//! limits come before the first such call.

use std::cell::{Cell, RefCell};

use ic_cdk::api::time;
use runeway_api::amm::{AmmError, AmmPool, CreatePoolRequest};
use runeway_api::exchange::{ChainError, CoinLabel};
use runeway_api::{CoinId, Reply};
use runeway_canister::ownership::only_owner;
use runeway_canister::{RateLimit, SECOND};
use runeway_math::pair::Pair;
use runeway_state_chain::{MAX_POOLS, Pool, coin_label, fitted_name, pool_count, shelve_pool};

use super::{expiry, registry, views};
use crate::books::Books;
use crate::pool::Amm;
use crate::settings;

/// The last 1,000 pools are kept for the owner, so that the public cannot fill the exchange.
const MAX_PUBLIC_POOLS: u64 = MAX_POOLS - 1_000;
const MAX_UNFUNDED_POOLS: u64 = 100;

thread_local! {
    /// An attempt with a made-up rune costs calls and creates no pool, so attempts need a limit of
    /// their own.
    static ATTEMPTS: RefCell<RateLimit> = const { RefCell::new(RateLimit::new(120, 10 * SECOND)) };
    /// How many `Permit`s are held.
    static IN_FLIGHT: Cell<u64> = const { Cell::new(0) };
}

pub async fn create_pool(request: CreatePoolRequest) -> Reply<AmmPool, AmmError> {
    let coins = registry::checked_pair(request.coins)?;
    let type_id = settings::with_types(|types| types.id_for_new_pool(request.pool_type.as_deref()))?;
    let slot = registry::slot(coins, type_id);
    let existing = registry::registered(slot);
    if let Some(pool) = existing.as_ref().filter(|pool| !pool.has_fallen_funding()) {
        return Err(AmmError::PoolExists(pool.address().to_owned()).into());
    }
    let is_public = only_owner().is_err();
    // A pause applies to one address, so opening the pool at a new address would escape it.
    if is_public && existing.as_ref().is_some_and(|old| old.terms.standing.is_paused) {
        return Err(AmmError::Paused.into());
    }
    let permit = is_public.then(Permit::take).transpose()?;

    // The old pool's first funding was rolled back and may yet be mined. So that pool keeps its
    // address, and the pair gets a new one.
    if let Some(old) = existing {
        expiry::forget(old.id());
        shelve_pool(old.id());
        registry::deregister(&old);
    }
    let pool = create(coins, type_id).await?;
    if permit.is_some() {
        expiry::watch(pool.id());
    }
    Ok(views::describe(&pool))
}

async fn create(coins: [CoinId; 2], type_id: u8) -> Result<Pool<Amm>, AmmError> {
    let (slot, pool_type) = (registry::slot(coins, type_id), settings::pool_type(type_id));
    let labels = [label(coins[0]).await?, label(coins[1]).await?];
    let decimals = labels.each_ref().map(|label| label.decimals);
    let curve = settings::with_types(|types| types.curve(type_id, decimals));
    let books = Books { coins, pool_type: type_id, pair: Pair::new(curve), transfer_fees: 0, lent: [0; 2] };
    let name = fitted_name(format!("{}/{} {}", labels[0].name, labels[1].name, pool_type.name));
    // If two calls race, both derive the same address, and the kernel refuses the second.
    let created = runeway_state_chain::create_pool::<Amm>(&name, &registry::seed(slot), books).await;

    let pool = Pool::<Amm>::get(created?);
    registry::register(&pool, labels);
    Ok(pool)
}

async fn label(coin: CoinId) -> Result<CoinLabel, AmmError> {
    match registry::label(coin) {
        Some(label) => Ok(label),
        None => Ok(coin_label(coin).await?),
    }
}

/// Reserves room for one unfunded pool, until the pool is created or the attempt fails.
struct Permit;

impl Permit {
    fn take() -> Result<Self, AmmError> {
        let limited = |retry_in_seconds| AmmError::CreationLimited { retry_in_seconds };
        ATTEMPTS.with_borrow_mut(|attempts| attempts.admit(time())).map_err(limited)?;
        if expiry::sweep() + IN_FLIGHT.get() >= MAX_UNFUNDED_POOLS {
            return Err(limited(expiry::seconds_until_next().unwrap_or(1)));
        }
        if pool_count() + IN_FLIGHT.get() >= MAX_PUBLIC_POOLS {
            return Err(ChainError::TooManyPools(MAX_PUBLIC_POOLS).into());
        }
        IN_FLIGHT.set(IN_FLIGHT.get() + 1);
        Ok(Self)
    }
}

impl Drop for Permit {
    fn drop(&mut self) {
        IN_FLIGHT.set(IN_FLIGHT.get() - 1);
    }
}
