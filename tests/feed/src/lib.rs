//! A test canister that the router can read like the AMM. It reports whatever pools a test gives it, so
//! a test can cheaply have thousands of pools, or pools that make no sense.

use std::cell::RefCell;

use runeway_api::exchange::{ChainError, PoolChanges, PoolChangesRequest, PoolRequest, PoolState};
use runeway_api::{Reply, page_size};

thread_local! {
    static CHANGES: RefCell<Vec<PoolState>> = RefCell::default();
}

#[ic_cdk::update]
fn publish(pools: Vec<PoolState>) {
    CHANGES.with_borrow_mut(|changes| changes.extend(pools));
}

#[ic_cdk::query]
fn get_pool_changes(request: PoolChangesRequest) -> Reply<PoolChanges, ChainError> {
    CHANGES.with_borrow(|changes| {
        let start = request.after.unwrap_or(0) as usize;
        let end = changes.len().min(start + page_size(request.limit));
        Ok(PoolChanges {
            pools: changes[start..end].to_vec(),
            cursor: end as u64,
            has_more: end < changes.len(),
        })
    })
}

#[ic_cdk::query]
fn get_pool_state(request: PoolRequest) -> Reply<PoolState, ChainError> {
    let latest = CHANGES
        .with_borrow(|changes| changes.iter().rfind(|pool| pool.address == request.pool_address).cloned());
    Ok(latest.ok_or(ChainError::PoolNotFound(request.pool_address))?)
}
