//! Serves `execute_tx`, by which the Orchestrator asks one pool to accept and sign a transaction.
//!
//! The kernel checks everything first, then signs, then checks that the pool did not move while it
//! waited, and only then stores the result. A refusal therefore stores nothing and releases no
//! signature. `docs/architecture.md` lists the checks in order.

mod admission;
mod commit;
mod funding;
mod legacy;
mod owner;
mod pool_input;
mod pool_output;
mod reapply;
mod refusal;
mod relay;
mod request;
mod rune_lookup;
mod runes;
mod trial;

use bitcoin::OutPoint;
use ree_types::exchange_interfaces::ExecuteTxArgs;
use runeway_canister::log;
use runeway_tx::{quoted, verify_key_spend};

pub use self::reapply::recover_outcome;
use self::refusal::Refusal;
use self::request::Request;
use self::trial::{Trial, try_pool};
use crate::config::only_orchestrator;
use crate::lock::{self, PoolLock};
use crate::throttle::{self, Demand};
use crate::{Exchange, chain, keys, reserve, store};

/// A transaction with more wallet signatures than this is verified only while the throttle allows it.
const MAX_FREE_WITNESSES: usize = 8;

pub async fn execute_tx<E: Exchange>(args: ExecuteTxArgs) -> Result<String, String> {
    only_orchestrator()?;
    let reply = execute::<E>(&args).await.map_err(|refusal| {
        match args.intention_set.intentions.get(args.intention_index as usize) {
            Some(intention) => format!("pool {}: {refusal}", quoted(&intention.pool_address)),
            None => refusal.to_string(),
        }
    });
    reply.inspect(|_| log::count("execution")).inspect_err(|refusal| log::write("refusal", refusal))
}

async fn execute<E: Exchange>(args: &ExecuteTxArgs) -> Result<String, Refusal> {
    catch_up::<E>()?;
    let request = Request::read(args)?;
    if args.is_reapply == Some(true) && request.booking(request.called()).is_some() {
        return reapply::reapply::<E>(&request);
    }
    if request.is_repeat {
        return admission::check_repeat(&request).map(|()| args.psbt_hex.clone());
    }
    let lock = PoolLock::acquire(request.called().pool.id, request.txid()).map_err(Refusal::Locked)?;
    admission::check(&request, args.is_reapply == Some(true))?;
    relay::check_standard(&request)?;
    let mut trials = try_pools::<E>(&request, args.zero_confirmed_tx_queue_length)?;
    let (input, mut signature) = (trials[0].input, stored_signature(&request, &trials[0]));
    let is_repeated = signature.is_some() || input.is_none() && request.booking(request.called()).is_some();
    let payer = check_signers(&request, &trials, is_repeated)?;

    if trials.iter().any(|trial| trial.needs_fresh_terms) {
        let tried = request.parts[request.earlier().len()..].iter().zip(&trials);
        for (part, _) in tried.filter(|(_, trial)| trial.needs_fresh_terms) {
            E::refresh_terms(part.pool.id).await;
        }
        check_unmoved::<E>(&request, &lock)?;
        trials = try_pools::<E>(&request, args.zero_confirmed_tx_queue_length)?;
    }
    if !is_repeated {
        let unproven: Vec<_> = trials.iter().filter_map(|trial| trial.unproven_runes.as_ref()).collect();
        if !unproven.is_empty() {
            runes::prove::<E>(&request, &unproven, payer).await?;
            check_unmoved::<E>(&request, &lock)?;
        }
        take_signature(&request, &trials, payer)?;
    }
    if let (Some(input), None) = (input, signature) {
        let sighash = request.read.taproot_sighash(input).expect("every input has its prevout");
        signature = Some(keys::sign(&request.called().pool.seed, sighash).await.map_err(Refusal::Signing)?);
    }

    // A refusal here drops the signature, so no signature leaves without its outcome in the books.
    let pool = check_unmoved::<E>(&request, &lock)?;
    commit::commit::<E>(&request, pool, trials.swap_remove(0).outcome, signature, payer);
    if !is_repeated {
        throttle::count_booked(payer);
    }
    Ok(request.reply(input.zip(signature)))
}

/// Tries the called pool, whose trial comes first in the result. If it is the exchange's first pool in
/// the set, the exchange's other pools are tried too, so that none signs if one must fail.
fn try_pools<E: Exchange>(request: &Request, queue_length: u32) -> Result<Vec<Trial>, Refusal> {
    let called = try_pool::<E>(request, request.called(), queue_length);
    let later = if request.earlier().is_empty() { &request.parts[1..] } else { &[] };
    let trials = later.iter().map(|part| {
        let tried = match lock::holder(part.pool.id) {
            Some(holder) => Err(Refusal::Locked(holder)),
            None => try_pool::<E>(request, part, part.pool.queue_length()),
        };
        tried.map_err(|cause| Refusal::later(part.index, &part.pool.address, cause))
    });
    [called].into_iter().chain(trials).collect()
}

/// Verifies the wallets' signatures. Returns the *payer*: the first wallet input, against which the
/// throttle counts what the transaction costs.
fn check_signers(request: &Request, trials: &[Trial], is_repeated: bool) -> Result<OutPoint, Refusal> {
    let needs_owner = trials.iter().any(|trial| trial.needs_owner);
    let wallets = relay::wallet_inputs(request)?;
    let (&first, others) = wallets.split_first().ok_or(Refusal::NoWallet)?;
    relay::verify(request, first, needs_owner)?;
    let payer = request.read.tx.input[first].previous_output;
    // A transaction that is invoked again needs no new signature, but it keeps others out of the pool
    // until it has failed again.
    if wallets.len() > MAX_FREE_WITNESSES || is_repeated && request.earlier().is_empty() {
        throttle::admit_effort(payer)?;
    }
    others.iter().try_for_each(|&input| relay::verify(request, input, needs_owner))?;
    trials
        .iter()
        .filter(|trial| trial.needs_owner)
        .try_for_each(|trial| owner::check(request, trial.sats_in))?;
    Ok(payer)
}

/// Checks that the cycles and the throttle allow a signature, and counts it against the payer.
fn take_signature(request: &Request, trials: &[Trial], payer: OutPoint) -> Result<(), Refusal> {
    let is_exit = trials.iter().all(|trial| trial.is_exit);
    // Anybody can make another exchange refuse, for free, so the last cycles are not risked on one.
    let may_use_reserve = is_exit && !request.has_foreign_after(request.called());
    reserve::check_signatures(trials.iter().filter(|trial| trial.input.is_some()).count(), may_use_reserve)?;
    Ok(throttle::admit(&Demand { payer, is_exit, total: request.parts.len(), left: trials.len() })?)
}

/// The pool's signature from an earlier run of this transaction. It is void, and not returned, if that
/// run's PSBT lied about what the inputs spend.
fn stored_signature(request: &Request, trial: &Trial) -> Option<[u8; 64]> {
    let signature = *request.booking(request.called())?.signature?;
    verify_key_spend(&request.read, trial.input?, &signature).then_some(signature)
}

/// Checks that the pool is as it was when the call came. Blocks and rollbacks do not wait for the
/// pool's lock, so this must follow every await.
fn check_unmoved<E: Exchange>(request: &Request, lock: &PoolLock) -> Result<store::PoolRecord, Refusal> {
    catch_up::<E>()?;
    if lock.is_cancelled() {
        return Err(Refusal::RolledBack);
    }
    let before = &request.called().pool;
    // A pool that nothing has funded may have expired.
    let pool = store::find_pool(before.id).ok_or(Refusal::UnknownPool)?;
    if pool.head != before.head {
        return Err(Refusal::MovedWhileSigning);
    }
    admission::check_now(request, &pool).map(|()| pool).map_err(|_| Refusal::MovedWhileSigning)
}

fn catch_up<E: Exchange>() -> Result<(), Refusal> {
    if chain::work::<E>() { Ok(()) } else { Err(Refusal::Backlog) }
}
