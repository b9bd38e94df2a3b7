//! Asks Bitcoin itself which of a pool's transactions is mined, and moves the pool to it.
//!
//! A signed transaction can reach Bitcoin without the Orchestrator, which then never announces it, and
//! a notice of a rollback can be lost. Anybody may call `reconcile` to repair either, and the exchange
//! also reconciles pools by itself.

mod budget;
mod lookup;
mod suspects;
mod verdict;

use std::time::Duration;

use runeway_api::Reply;
use runeway_api::exchange::{ChainError, PoolRequest, Reconciled};
use runeway_canister::{Alarm, ask, log};

pub(crate) use self::lookup::discard_readings;
use crate::pool::find_record;
use crate::store::{self, Task};
use crate::{Exchange, Pool, PoolId, absence, chain, reserve};

/// REE's reason code for a cause that is not known.
const UNKNOWN: &str = "99";

/// Time for the Bitcoin canister to see a block that the Orchestrator has announced.
const BLOCK_DELAY: Duration = Duration::from_secs(60);

thread_local! {
    static ALARM: Alarm = const { Alarm::new() };
    static AFTER_BLOCK: Alarm = const { Alarm::new() };
}

pub async fn reconcile<E: Exchange>(request: PoolRequest) -> Reply<Reconciled, ChainError> {
    let before = find_record(&request.pool_address)?;
    // The pool never accepted a transaction, so there is nothing to ask. It could also be removed
    // during the await.
    if before.change.is_none() {
        let state = Pool::<E>::get(before.id).state();
        return Ok(Reconciled { bitcoin_height: crate::height(), has_moved: false, state });
    }
    if let Err(retry_in_seconds) = budget::admit_call(before.id) {
        self::request::<E>(before.id);
        return Err(ChainError::ReconcileLimited { retry_in_seconds }.into());
    }
    let bitcoin_height = run::<E>(before.id).await?;
    let pool = Pool::<E>::get(before.id);
    Ok(Reconciled { bitcoin_height, has_moved: pool.record.head != before.head, state: pool.state() })
}

/// Whether a call of `reconcile` for this address would now look at Bitcoin, or put the pool in line.
pub fn is_worth_reconciling(pool_address: &str) -> bool {
    find_record(pool_address).is_ok_and(|pool| pool.change.is_some() && !budget::is_waiting(pool.id))
}

/// Puts the pool in a line that a timer serves, so that callers who use up the budget can only delay it.
pub fn request<E: Exchange>(id: PoolId) {
    if budget::join_line(id, store::pool(id).head.utxo.is_some()) {
        serve_after::<E>(0);
    }
}

/// Soon after a block, reconciles the pools whose rolled-back transactions it may have held
/// unannounced, and the pools whose pending transactions were absent at the last look.
pub(crate) fn check_suspects_soon<E: Exchange>() {
    if store::rolled_back_signatures() > 0 || absence::is_any() {
        let check = || suspects::pick().into_iter().chain(absence::pools()).for_each(request::<E>);
        AFTER_BLOCK.with(|alarm| alarm.set(BLOCK_DELAY, check));
    }
}

fn serve_after<E: Exchange>(seconds: u64) {
    ALARM.with(|alarm| alarm.set(Duration::from_secs(seconds), serve::<E>));
}

fn serve<E: Exchange>() {
    match budget::next_in_line() {
        Ok(None) => {}
        Ok(Some(id)) => {
            serve_after::<E>(0);
            ic_cdk::futures::spawn(async move {
                if let Err(error) = run::<E>(id).await {
                    log::write("reconcile", &format!("{}: {error}", store::pool(id).address));
                }
            });
        }
        Err(seconds) => serve_after::<E>(seconds),
    }
}

/// Reconciles one pool. Returns the height of Bitcoin's tip.
async fn run<E: Exchange>(id: PoolId) -> Result<u32, ChainError> {
    reserve::check_spare_cycles()?;
    log::count("reconciliation");
    let found = lookup::find_utxo(id).await;
    if matches!(found, Err(ChainError::TooManyUtxos | ChainError::Busy)) {
        request::<E>(id);
    }
    let found = found?;
    catch_up::<E>()?;
    let verdict = verdict::queue_tasks(id, &found);
    if matches!(verdict, Ok(()) | Err(ChainError::Contradicted)) {
        E::on_reconciled(id, verdict.is_ok().then_some(found.tip));
    }
    verdict?;
    catch_up::<E>()?;
    drop_forgotten::<E>(id, found.tip).await?;
    Ok(found.tip)
}

/// Undoes pending transactions whose rollback never came: Bitcoin lacks them, and the Orchestrator has
/// long had none waiting. If they are mined after all, they are redone.
async fn drop_forgotten<E: Exchange>(id: PoolId, bitcoin_height: u32) -> Result<(), ChainError> {
    let oldest_pending = || store::step(id, store::pool(id).confirmed).map(|step| step.txid);
    let Some(txid) = oldest_pending() else {
        absence::clear(id);
        return Ok(());
    };
    let method = "get_zero_confirmed_tx_count_of_pool";
    let waiting = ask::<u32>(store::config().orchestrator, method, (store::pool(id).address,)).await;
    catch_up::<E>()?;
    // A Bitcoin canister that is behind may lack the block that holds the transaction.
    let is_absent = waiting == Ok(0) && oldest_pending() == Some(txid) && bitcoin_height >= crate::height();
    if is_absent && absence::note(id, txid, crate::height()) {
        store::push_task_back(Task::Rollback(txid, UNKNOWN.to_owned()));
    } else if waiting.is_ok_and(|count| count > 0) {
        absence::clear(id);
    }
    catch_up::<E>()
}

fn catch_up<E: Exchange>() -> Result<(), ChainError> {
    if chain::work::<E>() { Ok(()) } else { Err(ChainError::Busy) }
}
