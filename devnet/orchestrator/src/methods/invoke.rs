//! The Orchestrator's main method. It checks a transaction against its intentions, and has the exchanges
//! execute and sign it. It then broadcasts the transaction, or rolls it back if anything failed.

mod agreement;
mod fee;
mod intentions;
mod proof;
mod quirks;
mod resolved;

use bitcoin::Txid;
use runeway_api::ledger::Whereabouts;
use runeway_api::orchestrator::InvokeArgs;
use runeway_tx::{ReadPsbt, decode_psbt, finalize, quoted};

use self::resolved::Resolved;
use crate::exchanges::execution::{Execution, Run};
use crate::exchanges::invocations::{self, Invocation};
use crate::exchanges::refusal::{Abort, Code, Reason, Refusal};
use crate::exchanges::{registry, settings};
use crate::ledger::mempool::{self, Rejection};
use crate::ledger::outputs;
use crate::ledger::policy::{self, OnConflict};
use crate::ledger::transactions::Pool;
use crate::ledger::whereabouts::whereabouts;

pub async fn invoke(args: InvokeArgs) -> Result<String, String> {
    Ok(execute(args).await?.to_string())
}

async fn execute(args: InvokeArgs) -> Result<Txid, Refusal> {
    let InvokeArgs { psbt_hex, mut intention_set, initiator_utxo_proof, .. } = args;
    if settings::is_paused() {
        return Err(Code::Paused.because("invoke is paused"));
    }
    let caller = ic_cdk::api::msg_caller();
    let read = ReadPsbt::new(finalize(decode_psbt(&psbt_hex)?)?)?;
    let txid = read.txid;
    let pools = intentions::check(&intention_set)?;
    if whereabouts(txid) != Whereabouts::Dropped {
        return Err(Code::InputSpent.because(format!("{txid} is already in the mempool or a block")));
    }
    let mut execution = Execution::begin(txid)?;
    for pool in &pools {
        check_pool_exists(pool, &execution).await?;
    }

    // Nothing awaits from here to the first `execute_tx`, so these checks all see the same ledger.
    let resolved = Resolved::new(&read, &pools)?;
    pools.iter().try_for_each(check_queue)?;
    agreement::check(&intention_set, &resolved)?;
    agreement::fill_pool_utxos(&mut intention_set, &resolved)?;
    fee::check(&read, pools.iter().map(|pool| pool.address.clone()).collect())?;
    let is_proven = proof::check(&initiator_utxo_proof, &resolved)?;
    quirks::check(&read.tx, &intention_set, &resolved, is_proven)?;

    let invocation = Invocation { psbt: read.psbt.serialize(), intention_set, caller };
    let signed = execution.run(&invocation, read, Run::First).await;
    match signed.and_then(|signed| broadcast(&signed, &resolved, pools)) {
        Ok(()) => {
            invocations::record_success(txid, invocation);
            Ok(txid)
        }
        Err(Abort { refusal, reason }) => {
            invocations::record_failure(txid, invocation);
            execution.roll_back(reason).await;
            Err(refusal)
        }
    }
}

async fn check_pool_exists(pool: &Pool, execution: &Execution) -> Result<(), Refusal> {
    if registry::knows(pool) {
        return Ok(());
    }
    let exchange = registry::get_active(&pool.exchange_id)?;
    let info = exchange.get_pool_info(&pool.address).await;
    let info = info.map_err(|fault| execution.blame(exchange, "get_pool_info", fault).refusal)?;
    if info.is_none_or(|info| info.address != pool.address) {
        let detail = format!("exchange {} has no pool at {}", quoted(&pool.exchange_id), pool.address);
        return Err(Code::BadIntention.because(detail));
    }
    registry::remember(pool);
    Ok(())
}

fn check_queue(pool: &Pool) -> Result<(), Refusal> {
    let length = mempool::queue_length(&pool.address);
    if length >= settings::limits().max_queue_length {
        let detail = format!("pool {} has {length} unconfirmed transactions; wait for a block", pool.address);
        return Err(Code::PoolCongested.because(detail));
    }
    Ok(())
}

/// `resolved` is what the ledger held before the exchanges were awaited.
fn broadcast(signed: &ReadPsbt, resolved: &Resolved, pools: Vec<Pool>) -> Result<(), Abort> {
    policy::verify_signatures(signed).map_err(|fault| Abort {
        refusal: Code::InvalidFinalTx.because(format!("{} is invalid: {fault}", signed.txid)),
        reason: Reason::InvalidFinalTx,
    })?;
    // A parent that was dropped and came back counts as gone, because its rollback also undid this
    // transaction.
    for input in &resolved.inputs {
        if outputs::get(input.outpoint).is_none_or(|output| output.serial != input.serial) {
            return Err(rejected(Rejection::UnknownInput(input.outpoint)));
        }
    }
    mempool::admit(signed, pools, OnConflict::Refuse).map(drop).map_err(rejected)
}

fn rejected(rejection: Rejection) -> Abort {
    let (code, reason) = match rejection {
        Rejection::UnknownInput(_) => (Code::InputSpent, Reason::InputGone),
        Rejection::Conflict { .. } => (Code::InputSpent, Reason::Conflict),
        Rejection::Policy(_) => (Code::InvalidFinalTx, Reason::Policy),
    };
    Abort { refusal: code.because(rejection), reason }
}
