//! `execute_tx`: check everything, sign, check that nothing moved, commit.

mod admission;
mod commit;
mod funding;
mod legacy;
mod owner;
mod plan;
mod pool_input;
mod pool_output;
mod reapply;
mod refusal;
mod relay;
mod request;
mod rune_lookup;
mod runes;

use bitcoin::OutPoint;
use ree_types::exchange_interfaces::ExecuteTxArgs;
use runeway_canister::log;
use runeway_tx::{quoted, verify_key_spend};

use self::plan::{Plan, plan};
pub use self::reapply::recover_outcome;
use self::refusal::Refusal;
use self::request::Request;
use crate::config::only_orchestrator;
use crate::lock::{self, PoolLock};
use crate::throttle::{self, Demand};
use crate::{Exchange, chain, keys, reserve, store};

/// More than these are verified only while the throttle allows it.
const MAX_FREE_WITNESSES: usize = 8;

pub async fn execute_tx<E: Exchange>(args: ExecuteTxArgs) -> Result<String, String> {
    only_orchestrator()?;
    let outcome = execute::<E>(&args).await.map_err(|refusal| {
        match args.intention_set.intentions.get(args.intention_index as usize) {
            Some(intention) => format!("pool {}: {refusal}", quoted(&intention.pool_address)),
            None => refusal.to_string(),
        }
    });
    outcome.inspect(|_| log::count("execution")).inspect_err(|refusal| log::write("refusal", refusal))
}

async fn execute<E: Exchange>(args: &ExecuteTxArgs) -> Result<String, Refusal> {
    catch_up::<E>()?;
    let request = Request::read(args)?;
    if args.is_reapply == Some(true) && request.leg(request.called()).is_some() {
        return reapply::reapply::<E>(&request);
    }
    if request.is_repeat {
        return admission::check_repeat(&request).map(|()| args.psbt_hex.clone());
    }
    let lock = PoolLock::acquire(request.called().pool.id, request.txid()).map_err(Refusal::Locked)?;
    admission::check(&request, args.is_reapply == Some(true))?;
    relay::check_standard(&request)?;
    let mut plans = plan_pools::<E>(&request, args.zero_confirmed_tx_queue_length)?;
    let (input, mut signature) = (plans[0].input, stored_signature(&request, &plans[0]));
    let is_repeated = signature.is_some() || input.is_none() && request.leg(request.called()).is_some();
    let payer = check_signers(&request, &plans, is_repeated)?;

    if plans.iter().any(|plan| plan.needs_fresh_terms) {
        let planned = request.parts[request.earlier().len()..].iter().zip(&plans);
        for (part, _) in planned.filter(|(_, plan)| plan.needs_fresh_terms) {
            E::refresh_terms(part.pool.id).await;
        }
        check_unmoved::<E>(&request, &lock)?;
        plans = plan_pools::<E>(&request, args.zero_confirmed_tx_queue_length)?;
    }
    if !is_repeated {
        let unproven: Vec<_> = plans.iter().filter_map(|plan| plan.unproven_runes.as_ref()).collect();
        if !unproven.is_empty() {
            runes::prove::<E>(&request, &unproven, payer).await?;
            check_unmoved::<E>(&request, &lock)?;
        }
        take_signature(&request, &plans, payer)?;
    }
    if let (Some(input), None) = (input, signature) {
        let sighash = request.read.taproot_sighash(input).expect("every input has its prevout");
        signature = Some(keys::sign(&request.called().pool.seed, sighash).await.map_err(Refusal::Signing)?);
    }

    // On a refusal the signature is dropped: none leaves without its outcome in the books.
    let pool = check_unmoved::<E>(&request, &lock)?;
    commit::commit::<E>(&request, pool, plans.swap_remove(0).outcome, signature, payer);
    if !is_repeated {
        throttle::count_booked(payer);
    }
    Ok(request.reply(input.zip(signature)))
}

/// The called pool's plan comes first. At the exchange's first pool in a set, its others are tried
/// too: if one must fail, none signs.
fn plan_pools<E: Exchange>(request: &Request, queue_length: u32) -> Result<Vec<Plan>, Refusal> {
    let called = plan::<E>(request, request.called(), queue_length);
    let later = if request.earlier().is_empty() { &request.parts[1..] } else { &[] };
    let plans = later.iter().map(|part| {
        let planned = match lock::holder(part.pool.id) {
            Some(holder) => Err(Refusal::Locked(holder)),
            None => plan::<E>(request, part, part.pool.queue_length()),
        };
        planned.map_err(|cause| Refusal::later(part.index, &part.pool.address, cause))
    });
    [called].into_iter().chain(plans).collect()
}

/// Returns the payer: the first wallet input, which answers for what the transaction costs.
fn check_signers(request: &Request, plans: &[Plan], is_repeated: bool) -> Result<OutPoint, Refusal> {
    let needs_owner = plans.iter().any(|plan| plan.needs_owner);
    let wallets = relay::wallet_inputs(request)?;
    let (&first, others) = wallets.split_first().ok_or(Refusal::NoWallet)?;
    relay::verify(request, first, needs_owner)?;
    let payer = request.read.tx.input[first].previous_output;
    // A repeat needs no signature, but others cannot use the pool until it has failed again.
    if wallets.len() > MAX_FREE_WITNESSES || is_repeated && request.earlier().is_empty() {
        throttle::admit_effort(payer)?;
    }
    others.iter().try_for_each(|&input| relay::verify(request, input, needs_owner))?;
    plans.iter().filter(|plan| plan.needs_owner).try_for_each(|plan| owner::check(request, plan.sats_in))?;
    Ok(payer)
}

fn take_signature(request: &Request, plans: &[Plan], payer: OutPoint) -> Result<(), Refusal> {
    let is_exit = plans.iter().all(|plan| plan.is_exit);
    // Anybody can make another exchange refuse, for free, so the last cycles are not risked on one.
    let may_use_reserve = is_exit && !request.has_foreign_after(request.called());
    reserve::check_signatures(plans.iter().filter(|plan| plan.input.is_some()).count(), may_use_reserve)?;
    Ok(throttle::admit(&Demand { payer, is_exit, total: request.parts.len(), left: plans.len() })?)
}

/// From an earlier run, unless that one lied about what the inputs spend, which voids a signature.
fn stored_signature(request: &Request, plan: &Plan) -> Option<[u8; 64]> {
    let signature = *request.leg(request.called())?.signature?;
    verify_key_spend(&request.read, plan.input?, &signature).then_some(signature)
}

/// Blocks and rollbacks do not wait for the lock, so this follows every await.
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
