//! Tries a transaction on one pool, and stores nothing. The pool's orders run under the present terms,
//! and the transaction's input and output for the pool must match the result.

use runeway_canister::{decode, encode};

use super::refusal::Refusal;
use super::request::{Part, Request};
use super::{admission, funding, legacy, pool_input, pool_output, runes};
use crate::exchange::holdings;
use crate::store::{self, Booking, Outcome};
use crate::{Draft, Exchange, Positions, reserve};

/// What a transaction would do to one pool, and what remains to be proven before the pool signs.
pub(super) struct Trial {
    /// The index of the pool's input. A pool's first funding has none.
    pub input: Option<usize>,
    pub outcome: Outcome,
    pub is_exit: bool,
    pub needs_fresh_terms: bool,
    /// Whether an action used the initiator's position.
    pub needs_owner: bool,
    /// The sats that the pool gains, or loses if negative. `None` if the pool pays out runes.
    pub sats_in: Option<i128>,
    pub unproven_runes: Option<runes::Unproven>,
}

pub(super) fn try_pool<E: Exchange>(
    request: &Request,
    part: &Part,
    queue_length: u32,
) -> Result<Trial, Refusal> {
    admission::check_open(&part.pool)?;
    let Some(booking) = request.booking(part) else {
        return run::<E>(request, part, queue_length);
    };
    // The pool has accepted this transaction before. It must still pass today's terms, but the outcome
    // of its first run is the one that counts.
    let is_altered = booking.digest != request.digest;
    let today = run::<E>(request, part, queue_length);
    let today = today.map_err(|refusal| if is_altered { Refusal::OtherIntentions } else { refusal })?;
    let outcome = first_outcome::<E>(request, part, booking)?;
    if is_altered && outcome != today.outcome {
        return Err(Refusal::OtherIntentions);
    }
    Ok(Trial { outcome, ..today })
}

fn first_outcome<E: Exchange>(request: &Request, part: &Part, booking: &Booking) -> Result<Outcome, Refusal> {
    match booking.parent() {
        Some(parent) => {
            store::outcome(booking.pool, parent, request.txid()).ok_or(Refusal::RivalConfirmed(booking.nonce))
        }
        None => legacy::outcome::<E>(request, part, booking).map(|(_, outcome)| outcome),
    }
}

fn run<E: Exchange>(request: &Request, part: &Part, queue_length: u32) -> Result<Trial, Refusal> {
    let pool = &part.pool;
    let books: E::Pool = decode(&pool.head.books);
    let before = holdings::<E>(&books)?;
    let input = pool_input::check(request, part, pool.head.utxo, &before)?;
    funding::check(request, pool)?;
    if E::FUNDING_COMES_LAST && input.is_none() && request.has_foreign_after(part) {
        return Err(Refusal::FundingNotLast);
    }
    let orders = request.orders(part, &pool.head)?;
    reserve::check_place::<E>(queue_length, &orders)?;

    let positions = Positions::new(pool.id, request.initiator.script_pubkey());
    let mut draft = Draft::<E> { terms: E::terms(pool.id, &books), pool: books, positions };
    let after = draft.apply(&orders, || Ok(())).map_err(|error| Refusal::Action(error.to_string()))?;

    let vout = pool_output::find(request, part, &after)?;
    pool_output::check_runes(request, part, vout, &before, &after)?;
    if let Some(reason) = draft.positions.needs_binding.filter(|_| !request.is_bound) {
        return Err(Refusal::Unbound(reason));
    }
    let pays_runes = !before.runes().excess_over(&after).is_empty();
    Ok(Trial {
        input,
        is_exit: E::is_exit(&orders),
        needs_fresh_terms: E::needs_fresh_terms(&draft),
        needs_owner: draft.positions.needs_owner_signature,
        sats_in: (!pays_runes).then(|| after.sats() as i128 - before.sats() as i128),
        unproven_runes: runes::unproven(request, part, vout, &before, after.runes()),
        outcome: Outcome {
            head: pool.head.successor(request.txid(), vout, encode(&draft.pool)),
            positions: draft.positions.into_images(),
        },
    })
}
