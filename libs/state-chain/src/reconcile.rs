//! Holds a pool to Bitcoin itself, for what the Orchestrator never says.

mod budget;
mod lookup;
mod suspects;
mod verdict;

use std::time::Duration;

use runeway_api::Reply;
use runeway_api::exchange::{ChainError, PoolRequest, Reconciled};
use runeway_canister::{Alarm, ask, log};

use crate::pool::find_record;
use crate::store::{self, Task, TxRecord};
use crate::{Exchange, Pool, PoolId, chain, reserve};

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
    // No transaction ever named it, so there is nothing to ask, and it could be removed meanwhile.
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

/// Gives the pool a turn on a timer, so that callers who use up the budget only delay it.
pub(crate) fn request<E: Exchange>(id: PoolId) {
    if budget::join_line(id, store::pool(id).head.utxo.is_some()) {
        serve_after::<E>(0);
    }
}

/// After a block, looks for transactions that it held unannounced.
pub(crate) fn check_suspects_soon<E: Exchange>() {
    if store::fallen_signatures() > 0 {
        AFTER_BLOCK
            .with(|alarm| alarm.set(BLOCK_DELAY, || suspects::pick().into_iter().for_each(request::<E>)));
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

/// Returns the height of Bitcoin's tip.
async fn run<E: Exchange>(id: PoolId) -> Result<u32, ChainError> {
    reserve::check_spare_cycles()?;
    log::count("reconciliation");
    let found = lookup::find_utxo(id).await;
    if found == Err(ChainError::TooManyUtxos) {
        request::<E>(id);
    }
    let found = found?;
    catch_up::<E>()?;
    verdict::queue_tasks(id, &found)?;
    catch_up::<E>()?;
    if found.tip >= crate::height() {
        drop_forgotten::<E>(id).await?;
    }
    Ok(found.tip)
}

/// Undoes pending transactions whose rollback never came: Bitcoin lacks them, they are older than
/// the last block, and the Orchestrator has none waiting. If they are mined, they are redone.
async fn drop_forgotten<E: Exchange>(id: PoolId) -> Result<(), ChainError> {
    let pool = store::pool(id);
    let is_old = |latest: TxRecord| latest.is_pending() && latest.executed_at < crate::height();
    if !store::tx(pool.head.txid()).is_some_and(is_old) {
        return Ok(());
    }
    let method = "get_zero_confirmed_tx_count_of_pool";
    let waiting = ask::<u32>(store::config().orchestrator, method, (&pool.address,)).await;
    catch_up::<E>()?;
    let now = store::pool(id);
    if let Some(first) = store::step(id, now.confirmed).filter(|_| waiting == Ok(0) && now.head == pool.head)
    {
        store::push_task_back(Task::Rollback(first.txid, UNKNOWN.to_owned()));
    }
    catch_up::<E>()
}

fn catch_up<E: Exchange>() -> Result<(), ChainError> {
    if chain::work::<E>() { Ok(()) } else { Err(ChainError::Busy) }
}
