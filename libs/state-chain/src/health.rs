//! Reports an exchange's status and alarms to its operator. It also drops users' updates that can only
//! fail, before the exchange pays for them.

use std::cell::Cell;

use ic_cdk::api::{accept_message, msg_caller, msg_method_name, time};
use runeway_api::MAX_PAGE;
use runeway_api::exchange::{ChainError, Revivable};
use runeway_api::operation::{ExchangeHealth, Status};
use runeway_canister::{SECOND, operation, ownership};

use crate::reserve::{EXIT_SIGNATURES, MAX_ROLLED_BACK_SIGNATURES, check_query_cost, signatures_left};
use crate::{Exchange, Pool, PoolId, revivable, store, views};

const FEW_SIGNATURES: u128 = 500;
const MANY_ROLLED_BACK_SIGNATURES: u64 = MAX_ROLLED_BACK_SIGNATURES / 10;
/// Bitcoin has seldom gone two hours without a block, and a timestamp may be an hour behind.
const LATE_BLOCK_SECONDS: u64 = 3 * 3_600;
/// How long a rolled-back transaction may stay minable before it raises an alarm. A keeper needs one
/// block to spend the same UTXO, which ends that.
const REVIVABLE_BLOCKS: u32 = 3;
/// Twice the markets that lending may have.
const MAX_WATCHED_POOLS: usize = 200;
/// Twice the largest request that a user can make.
const MAX_UPDATE_BYTES: usize = 64 * 1_024;

const NEED_AN_IDENTITY: &[&str] =
    &["execute_tx", "rollback_tx", "new_block", "unconfirm_txs", "set_paused", "set_fee_recipient"];

thread_local! {
    /// Says whether a pool's terms change with time. `watch` sets it, because `status` does not know
    /// the exchange's type.
    static TERMS_AGE: Cell<fn(PoolId) -> bool> = const { Cell::new(|_| false) };
}

/// Makes `status` warn of rolled-back transactions on pools whose terms change with time, as a loan's
/// do. Whoever holds such a signed transaction has a free option on the old terms.
pub fn watch<E: Exchange>() {
    TERMS_AGE.set(|id| E::later_terms(id, &Pool::<E>::get(id).books).is_some());
}

/// Decides whether to accept a user's update at all. `need_an_identity` lists the exchange's own
/// updates that an anonymous caller cannot make.
pub fn inspect(need_an_identity: &[&str]) {
    if msg_caller() == store::config().orchestrator {
        return accept_message();
    }
    // `get_pool_list` has no pages and no way to refuse, so a long list is served only to queries and
    // canisters.
    if msg_method_name() == "get_pool_list" && store::pool_count() > u64::from(MAX_PAGE) {
        return;
    }
    operation::inspect(MAX_UPDATE_BYTES, &[NEED_AN_IDENTITY, ownership::METHODS, need_an_identity]);
}

/// The status that every canister has, with the exchange's own health and alarms.
pub fn status() -> Status {
    let chain = views::chain_status();
    let height = chain.tip.as_ref().map(|tip| tip.height);
    let mut stopped: Vec<_> = store::stops(MAX_PAGE as usize).into_iter().map(|(pool, _)| pool).collect();
    stopped.dedup();
    let health = ExchangeHealth {
        chain,
        block_age_seconds: height
            .and_then(store::block)
            .map(|block| (time() / SECOND).saturating_sub(block.timestamp)),
        pools: store::pool_count(),
        stopped_pools: stopped.into_iter().map(|id| store::pool(id).address).collect(),
        signatures_left: signatures_left(),
    };
    let mut status = Status { height, ..operation::status() };
    raise_alarms(&health, &mut status);
    warn_of_revivable(&mut status);
    Status { exchange: Some(health), ..status }
}

fn raise_alarms(health: &ExchangeHealth, status: &mut Status) {
    match health.signatures_left {
        None => status.warn("cannot_sign", "the network has no threshold key of this name"),
        Some(0) => status.warn("cannot_sign", ChainError::LowOnCycles),
        Some(left @ ..=EXIT_SIGNATURES) => status
            .warn("exits_only", format!("the cycles pay for {left} signatures, which are kept for exits")),
        Some(left @ ..FEW_SIGNATURES) => {
            status.warn("few_signatures", format!("the cycles pay for {left} signatures"))
        }
        Some(_) => {}
    }
    match health.block_age_seconds {
        None => status.warn("no_blocks", "no block has arrived yet"),
        Some(age @ LATE_BLOCK_SECONDS..) => {
            status.warn("no_blocks", format!("the last block is {age} s old"))
        }
        Some(_) => {}
    }
    let chain = &health.chain;
    if let Some(gap) = chain.missing_blocks.last() {
        status.warn("missing_blocks", format!("blocks {} to {} never arrived", gap.first, gap.last));
    }
    if let Some(block) = &chain.refused_reorg {
        status.warn("deep_reorg", format!("another block {} would have replaced a final one", block.height));
    }
    if let Some(txid) = chain.awaiting_reapply.first() {
        status.warn("stopped_pools", format!("{txid} was rolled back and then mined"));
    }
    for id in store::contradicted_pools(MAX_PAGE as usize) {
        status.warn("contradicted", format!("{}: {}", store::pool(id).address, ChainError::Contradicted));
    }
    if let rolled_back @ MANY_ROLLED_BACK_SIGNATURES.. = store::rolled_back_signatures() {
        status.warn(
            "many_outcomes",
            format!("{rolled_back} signatures were rolled back and can still be mined"),
        );
    }
    if chain.backlog > 0 {
        status.warn("backlog", format!("{} steps of blocks and rollbacks are still to do", chain.backlog));
    }
}

fn warn_of_revivable(status: &mut Status) {
    let pools = revivable::candidates(None).take(MAX_WATCHED_POOLS);
    let watched = pools.take_while(|_| check_query_cost().is_ok()).filter(|&id| TERMS_AGE.get()(id));
    for Revivable { pool_address, txid, since_height, .. } in watched.filter_map(revivable::find) {
        if crate::height().saturating_sub(since_height) >= REVIVABLE_BLOCKS {
            let message = format!("{pool_address}: {txid} was rolled back, and may still be mined");
            status.warn("revivable", message);
        }
    }
}
