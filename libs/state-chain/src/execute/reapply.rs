//! Books a transaction that stands on Bitcoin although it was rolled back. The Orchestrator asks for
//! this with `is_reapply`, and anybody can with `recover_outcome`. Nothing is validated or signed,
//! because the outcome is the one that the pool first accepted.

use ree_types::exchange_interfaces::ExecuteTxArgs;
use runeway_api::Reply;
use runeway_api::exchange::{ChainError, RecoverOutcomeRequest};
use runeway_tx::ReadPsbt;

use super::legacy;
use super::refusal::Refusal;
use super::request::{Part, Request};
use crate::Exchange;
use crate::chain::{self, Evidence};
use crate::store::{self, BookingState, Task, TxRecord};

/// Books the transaction, and replies with the pool's stored signature if the PSBT lacks it.
pub(super) fn reapply<E: Exchange>(request: &Request) -> Result<String, Refusal> {
    let part = request.called();
    restore::<E>(request, part)?;
    let read = &request.read;
    let is_unsigned =
        |&input: &usize| read.prevouts[input].script_pubkey == part.pool.script && read.is_unsigned(input);
    let signature = request.booking(part).and_then(|booking| Some(*booking.signature?));
    let input = (0..read.prevouts.len()).find(is_unsigned).filter(|_| request.has_room_for_signatures(1));
    Ok(request.reply(input.zip(signature)))
}

/// Anybody may call this, because it accepts only a mined transaction with the intentions of its first run.
pub fn recover_outcome<E: Exchange>(request: RecoverOutcomeRequest) -> Reply<(), ChainError> {
    let invalid = |refusal: Refusal| ChainError::InvalidRequest(refusal.to_string());
    let RecoverOutcomeRequest { psbt_hex, intention_set } = request;
    let txid = ReadPsbt::from_hex(&psbt_hex).map_err(|error| invalid(error.into()))?.txid;
    if !chain::work::<E>() {
        return Err(ChainError::Busy.into());
    }
    let tx = store::tx(txid).ok_or(ChainError::TxNotFound(txid.into()))?;
    if tx.height.is_none() {
        return Err(
            ChainError::InvalidRequest(format!("no block has shown {txid}; reconcile its pools")).into()
        );
    }
    let Some(intention_index) = tx.bookings_in(BookingState::Undone).map(|booking| booking.index).next()
    else {
        return Ok(());
    };
    let args = ExecuteTxArgs {
        psbt_hex,
        txid: txid.into(),
        intention_set,
        intention_index,
        zero_confirmed_tx_queue_length: 0,
        is_reapply: Some(true),
    };
    let request = Request::read(&args).map_err(invalid)?;
    if tx.bookings.iter().any(|booking| booking.digest != request.digest) {
        return Err(invalid(Refusal::OtherIntentions).into());
    }
    Ok(request.parts.iter().try_for_each(|part| restore::<E>(&request, part)).map_err(invalid)?)
}

/// Books the transaction in one pool. If release 0.1.0 stored no outcome for it, that is worked out first.
fn restore<E: Exchange>(request: &Request, part: &Part) -> Result<(), Refusal> {
    let mut tx = follow::<E>(request)?;
    if let Some(booking) = tx.bookings.iter_mut().find(|booking| booking.pool == part.pool.id)
        && booking.state == BookingState::Undone
        && booking.lacks_outcome()
    {
        let (parent, outcome) = legacy::outcome::<E>(request, part, booking)?;
        store::insert_outcome(booking.pool, parent, outcome);
        booking.set_parent(parent);
        store::save_tx(request.txid(), tx);
        tx = follow::<E>(request)?;
    }
    match tx.booking(part.pool.id) {
        Some(booking) if booking.state == BookingState::Undone => Err(Refusal::RivalConfirmed(booking.nonce)),
        _ => Ok(()),
    }
}

/// Books whatever outcomes of the transaction are stored, and returns its record.
fn follow<E: Exchange>(request: &Request) -> Result<TxRecord, Refusal> {
    let txid = request.txid();
    let record = || store::tx(txid).expect("only a stored transaction is reapplied");
    let tx = record();
    if tx.bookings.iter().all(|booking| booking.state == BookingState::Applied) {
        return Ok(tx);
    }
    match tx.height {
        Some(height) => {
            // Release 0.1.0 did not record parents. Whatever a mined transaction spends is mined too.
            let parents = request.read.tx.input.iter().map(|input| input.previous_output.txid);
            chain::queue_confirmations(parents.chain([txid]), height, Evidence::of(&tx));
        }
        None => store::push_task_back(Task::Redo(txid)),
    }
    if chain::work::<E>() { Ok(record()) } else { Err(Refusal::Backlog) }
}
