//! `execute_tx`: check everything, sign, check that nothing moved, commit.

mod admission;
mod commit;
mod lock;
mod owner;
mod pool_input;
mod pool_output;
mod refusal;
mod request;

use ree_types::exchange_interfaces::ExecuteTxArgs;
use runeway_canister::{decode, encode, log};
use runeway_tx::{encode_psbt, quoted};

use self::admission::{Admission, Start, admit};
use self::commit::Outcome;
use self::lock::PoolLock;
pub(crate) use self::lock::cancel_in_flight;
use self::refusal::Refusal;
use self::request::Request;
use crate::config::only_orchestrator;
use crate::exchange::holdings;
use crate::store::{self, Head, PoolOutpoint, PoolRecord};
use crate::{Draft, Exchange, Positions, chain, health, keys};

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
    health::check_cycles().map_err(Refusal::Cycles)?;
    let request = Request::read(args)?;
    if !chain::work::<E>() {
        return Err(Refusal::Backlog);
    }
    let lock = PoolLock::acquire(request.pool, request.txid())?;
    let pool = store::pool(request.pool);
    let start = match admit(&request, &pool)? {
        Admission::Run(start) => start,
        Admission::Booked => return Ok(args.psbt_hex.clone()),
        Admission::Stray => {
            commit::settle_stray::<E>(&request);
            return Ok(args.psbt_hex.clone());
        }
    };
    let (input, outcome) = validate::<E>(&request, &pool, &start)?;

    let Some(input) = input else {
        // The transaction that funds a pool spends nothing of it.
        commit::commit::<E>(&request, pool, &start, outcome)?;
        return Ok(args.psbt_hex.clone());
    };
    let sighash = request.read.taproot_sighash(input).expect("every input has its prevout");
    let witness = keys::sign(&pool.seed, sighash).await.map_err(Refusal::Signing)?;

    // Blocks and rollbacks do not wait for the lock. On any refusal the signature is dropped.
    if !chain::work::<E>() {
        return Err(Refusal::Backlog);
    }
    lock.check_not_cancelled()?;
    let pool = store::pool(request.pool);
    match admit(&request, &pool) {
        Ok(Admission::Run(now)) if now == start => commit::commit::<E>(&request, pool, &start, outcome)?,
        _ => return Err(Refusal::MovedWhileSigning),
    }
    let mut psbt = request.read.psbt;
    psbt.inputs[input].final_script_witness = Some(witness);
    Ok(encode_psbt(&psbt))
}

/// Runs the pool's orders and holds the transaction to their result. Writes nothing.
/// Returns the index of the pool's input too.
fn validate<E: Exchange>(
    request: &Request,
    pool: &PoolRecord,
    start: &Start,
) -> Result<(Option<usize>, Outcome), Refusal> {
    let books: E::Pool = decode(&start.head.books);
    let before = holdings::<E>(&books)?;
    let input = pool_input::check(request, pool, start.head.utxo, &before)?;
    let orders = request.orders(&start.head)?;

    let terms = start.terms.as_deref().map_or_else(|| E::terms(pool.id, &books), decode);
    let stored_terms = encode(&terms);
    let mut positions = Positions::new(pool.id, request.initiator.script_pubkey());
    positions.rewind_to(start.head.nonce, pool.head.nonce);
    let mut draft = Draft::<E> { pool: books, terms, positions };
    let after = draft.apply(&orders).map_err(|error| Refusal::Action(error.to_string()))?;

    let vout = pool_output::check(request, pool, &before, &after)?;
    if let Some(reason) = draft.positions.needs_binding.filter(|_| !request.is_bound) {
        return Err(Refusal::Unbound(reason));
    }
    if draft.positions.needs_owner_signature {
        owner::check(request, &before, &after)?;
    }
    let head = Head {
        nonce: start.head.nonce + 1,
        utxo: Some(PoolOutpoint { txid: request.txid(), vout }),
        books: encode(&draft.pool),
    };
    Ok((input, Outcome { head, positions: draft.positions.into_images(), terms: stored_terms }))
}
