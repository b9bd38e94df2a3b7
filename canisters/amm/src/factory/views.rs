//! The queries that find, list and describe pools.

use runeway_api::amm::{AmmError, AmmPool, FindPoolsRequest, ListCoinsRequest, PoolCoin};
use runeway_api::exchange::{CoinInfo, PoolRequest};
use runeway_api::{CoinId, EmptyRequest, Page, PageRequest, Reply};
use runeway_state_chain::{Pool, pool_count};

use super::{expiry, registry};
use crate::pool::{self, Amm};
use crate::settings;

pub fn get_pool(request: PoolRequest) -> Reply<AmmPool, AmmError> {
    Ok(describe(&pool::find(&request.pool_address)?))
}

pub fn find_pools(request: FindPoolsRequest) -> Reply<Vec<AmmPool>, AmmError> {
    let wanted = request.pool_type.as_deref().map(settings::id_of_type).transpose()?;
    let mut pools = registry::pools_of(request.coins)?;
    pools.retain(|pool| wanted.is_none_or(|wanted| pool.books.pool_type == wanted));
    Ok(pools.iter().map(describe).collect())
}

pub fn list_pools(request: PageRequest) -> Reply<Page<AmmPool, String>, AmmError> {
    Ok(Pool::page(&request).map(|pool| describe(&pool)))
}

pub fn count_pools(_: EmptyRequest) -> Reply<u64, AmmError> {
    Ok(pool_count())
}

pub fn list_coins(request: ListCoinsRequest) -> Reply<Page<CoinInfo, CoinId>, AmmError> {
    Ok(Page::read(request.limit, |limit| registry::coins_after(request.after, limit), |coin| coin.id))
}

pub(super) fn describe(pool: &Pool<Amm>) -> AmmPool {
    let books = &pool.books;
    let coin = |side: usize| {
        let id = books.coins[side];
        PoolCoin {
            coin: CoinInfo { id, label: registry::label(id).expect("a pool's coins are registered") },
            reserve: books.pair.reserves[side],
            protocol_fees: books.pair.protocol_fees[side],
        }
    };
    AmmPool {
        state: pool.state(),
        coins: vec![coin(0), coin(1)],
        pool_type: settings::pool_type(books.pool_type),
        share_name: format!("{} shares", pool.name()),
        total_shares: books.pair.supply,
        is_paused: pool.terms.standing.is_paused,
        is_deregistered: pool.terms.is_deregistered,
        expires_at: expiry::expires_at(pool.id()).filter(|_| pool.utxo().is_none()),
    }
}
