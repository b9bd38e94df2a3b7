//! Serves the queries that every exchange answers. `export_exchange!` describes each of them.

use std::collections::BTreeMap;

use bitcoin::Txid;
use ree_types::exchange_interfaces::{GetPoolInfoArgs, PoolBasic, PoolInfo};
use ree_types::{CoinBalance, CoinId, Pubkey};
use runeway_api::admin::WatchRequest;
use runeway_api::exchange::{
    BlockId, ChainError, ChainStatus, GetMinimalTxValueArgs, HeightRange, PendingTxsRequest, PoolChanges,
    PoolChangesRequest, PoolQueueRequest, PoolRequest, PoolState, PoolsRequest, QueuedTx, Revivable,
    RevivableRequest, TxInfo, TxRequest, TxStatus, TxsRequest,
};
use runeway_api::{EmptyRequest, MAX_PAGE, Page, Reply};
use runeway_tx::DUST_SATS;

use crate::pool::find_record;
use crate::{Exchange, Pool, config, keys, reserve, revivable, store};

pub fn get_pool_list() -> Vec<PoolBasic> {
    store::map_pools(|pool| PoolBasic { name: pool.name, address: pool.address })
}

pub fn get_pool_info<E: Exchange>(args: GetPoolInfoArgs) -> Option<PoolInfo> {
    let pool = Pool::<E>::find(&args.pool_address).ok()?;
    // A rune is listed even while the pool has none of it.
    let mut reserves = BTreeMap::<CoinId, u128>::new();
    for balance in E::balances(&pool.books).iter().filter(|balance| balance.is_reserve) {
        *reserves.entry(balance.coin.id).or_default() += balance.coin.value;
    }
    // A leading zero marks an x-only key.
    let key = Pubkey::from_raw([&[0], &pool.record.internal_key[..]].concat()).ok()?;
    Some(PoolInfo {
        key,
        key_derivation_path: keys::derivation_path(&pool.record.seed),
        nonce: pool.record.head.nonce,
        btc_reserved: reserves.remove(&CoinId::btc()).unwrap_or(0).try_into().ok()?,
        coin_reserved: reserves.into_iter().map(|(id, value)| CoinBalance { id, value }).collect(),
        utxos: pool.utxo().into_iter().collect(),
        attributes: E::attributes(&pool.books, &pool.terms),
        name: pool.record.name,
        address: pool.record.address,
    })
}

pub fn get_minimal_tx_value(_: GetMinimalTxValueArgs) -> u64 {
    DUST_SATS
}

pub fn get_pool_state<E: Exchange>(request: PoolRequest) -> Reply<PoolState, ChainError> {
    Ok(Pool::<E>::find(&request.pool_address)?.state())
}

pub fn get_pool_states<E: Exchange>(request: PoolsRequest) -> Reply<Vec<PoolState>, ChainError> {
    let pools = within_a_page(request.pool_addresses, "pools")?;
    Ok(pools.filter_map(|address| Some(Pool::<E>::find(&address).ok()?.state())).collect())
}

fn within_a_page<T>(list: Vec<T>, what: &str) -> Result<impl Iterator<Item = T>, ChainError> {
    if list.len() > MAX_PAGE as usize {
        return Err(ChainError::InvalidRequest(format!("ask for up to {MAX_PAGE} {what}")));
    }
    Ok(list.into_iter())
}

pub fn get_pool_changes<E: Exchange>(request: PoolChangesRequest) -> Reply<PoolChanges, ChainError> {
    // A cursor has the feed's epoch in its high bits, and the number of a change in its low bits.
    const NUMBER_BITS: u32 = 48;
    let start = u64::from(store::feed_epoch()) << NUMBER_BITS;
    let after = request.after.and_then(|cursor| cursor.checked_sub(start));
    let after = after.filter(|number| number >> NUMBER_BITS == 0).unwrap_or(0);
    let changes = Page::read(request.limit, |limit| store::changes_after(after, limit), |_| ());
    Ok(PoolChanges {
        cursor: start + changes.items.last().map_or(after, |&(number, _)| number),
        pools: changes.items.iter().map(|&(_, id)| Pool::<E>::get(id).state()).collect(),
        has_more: changes.next.is_some(),
    })
}

/// Asks for a call when a pool next changes. Returns true if nothing has changed since the cursor and
/// the caller will get that call.
pub fn watch_pools<E: Exchange>(request: WatchRequest) -> Reply<bool, ChainError> {
    let changes = get_pool_changes::<E>(PoolChangesRequest { after: Some(request.cursor), limit: Some(1) })?;
    Ok(changes.pools.is_empty() && runeway_canister::watchers::wait())
}

pub fn get_tx_status(request: TxRequest) -> Reply<TxInfo, ChainError> {
    Ok(tx_info(request.txid.into()).ok_or(ChainError::TxNotFound(request.txid))?)
}

/// A transaction, and how many more blocks it needs to be final. That is `None` while it is rolled back.
pub fn tx_progress(txid: Txid) -> Result<(TxInfo, Option<u32>), ChainError> {
    let info = tx_info(txid).ok_or(ChainError::TxNotFound(txid.into()))?;
    let depth = store::config().finality_depth;
    let blocks_left = match info.status {
        TxStatus::Pending => Some(depth + 1),
        TxStatus::Confirmed { height } => Some(height.saturating_add(depth).saturating_sub(crate::height())),
        TxStatus::Final { .. } => Some(0),
        TxStatus::RolledBack { .. } => None,
    };
    Ok((info, blocks_left))
}

pub fn get_tx_statuses(request: TxsRequest) -> Reply<Vec<TxInfo>, ChainError> {
    Ok(within_a_page(request.txids, "transactions")?.filter_map(|txid| tx_info(txid.into())).collect())
}

pub fn get_pool_queue(request: PoolQueueRequest) -> Reply<Page<QueuedTx, u64>, ChainError> {
    let pool = find_record(&request.pool_address)?;
    let first = request.after.map_or(0, |nonce| nonce.saturating_add(1)).max(pool.confirmed);
    let steps =
        Page::read(request.limit, |limit| store::steps_from(pool.id, first, limit), |&(nonce, _)| nonce);
    Ok(steps.map(|(nonce, txid)| QueuedTx { txid: txid.into(), nonce }))
}

pub fn get_pending_txs(request: PendingTxsRequest) -> Reply<Page<TxInfo, ree_types::Txid>, ChainError> {
    let initiator = config::parse_address(&request.address)?.script_pubkey();
    let after = request.after.map(Into::into);
    let read = |limit| store::pending_txs(&initiator, after, limit).into_iter().filter_map(tx_info).collect();
    Ok(Page::read(request.limit, read, |tx: &TxInfo| tx.txid))
}

pub fn list_revivable(request: RevivableRequest) -> Reply<Page<Revivable, u32>, ChainError> {
    let read = |limit| revivable::candidates(request.after).take(limit).collect();
    let Page { items: candidates, next } = Page::read(request.limit, read, |&id| id);
    let mut items = Vec::new();
    for id in candidates {
        reserve::check_query_cost()?;
        items.extend(revivable::find(id));
    }
    Ok(Page { items, next })
}

pub fn get_chain_status(_: EmptyRequest) -> Reply<ChainStatus, ChainError> {
    Ok(chain_status())
}

pub(crate) fn chain_status() -> ChainStatus {
    let (config, tip) = (store::config(), store::tip());
    let heights = store::block_heights(..);
    let gaps = heights.windows(2).rev().filter(|pair| pair[1] - pair[0] > 1).take(MAX_PAGE as usize);
    let mut awaiting_reapply: Vec<_> =
        store::stops(MAX_PAGE as usize).into_iter().map(|(_, txid)| txid).collect();
    awaiting_reapply.sort();
    awaiting_reapply.dedup();
    ChainStatus {
        network: config.network,
        orchestrator: config.orchestrator,
        finality_depth: config.finality_depth,
        tip: tip.height.and_then(|height| Some(BlockId { height, hash: store::block(height)?.hash })),
        final_height: tip.final_height,
        missing_blocks: gaps.map(|pair| HeightRange { first: pair[0] + 1, last: pair[1] - 1 }).collect(),
        refused_reorg: tip.refused_reorg.map(|(height, hash)| BlockId { height, hash }),
        awaiting_reapply: awaiting_reapply.into_iter().map(Into::into).collect(),
        backlog: store::backlog_length(),
    }
}

fn tx_info(txid: Txid) -> Option<TxInfo> {
    let tx = store::tx(txid)?;
    let pools = tx.bookings.iter().map(|booking| store::pool(booking.pool).address).collect();
    Some(TxInfo { txid: txid.into(), status: tx.status(), pools })
}
