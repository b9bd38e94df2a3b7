//! Works out the outcome of a transaction that release 0.1.0 rolled back. That release stored no
//! outcomes, but it kept the transaction's terms and a digest of its intentions. So whoever brings the
//! same intentions can have the transaction run again.

use bitcoin::Txid;
use runeway_canister::{decode, encode};

use super::refusal::Refusal;
use super::request::{Part, Request};
use super::{pool_input, pool_output};
use crate::exchange::holdings;
use crate::store::{self, Booking, Outcome};
use crate::{Draft, Exchange, Positions};

/// The most later transactions of the pool that are rewound to find the state that it ran on.
const MAX_DEPTH: u64 = 1_000;

/// Returns the transaction's parent and its outcome. The checks that it passed once are not repeated.
pub(super) fn outcome<E: Exchange>(
    request: &Request,
    part: &Part,
    booking: &Booking,
) -> Result<(Txid, Outcome), Refusal> {
    if booking.digest != request.digest {
        return Err(Refusal::OtherIntentions);
    }
    let pool = store::pool(booking.pool);
    let later = pool.head.nonce.checked_sub(booking.nonce);
    let later = later.ok_or(Refusal::StaleNonce { expected: pool.head.nonce, got: booking.nonce })?;
    if later > MAX_DEPTH {
        return Err(Refusal::Limit {
            what: "later transactions",
            limit: MAX_DEPTH as usize,
            got: later as usize,
        });
    }
    let head = match store::step(pool.id, booking.nonce) {
        Some(step) => step.head,
        None if later == 0 => pool.head.clone(),
        None => return Err(Refusal::RivalConfirmed(booking.nonce)),
    };

    let books: E::Pool = decode(&head.books);
    pool_input::check(request, part, head.utxo, &holdings::<E>(&books)?)?;
    let mut positions = Positions::new(pool.id, request.initiator.script_pubkey());
    positions.rewind_to(head.nonce, pool.head.nonce);
    let mut draft = Draft::<E> { pool: books, terms: decode(&booking.terms), positions };
    let after = draft.book(&request.orders(part, &head)?, || Ok(()));
    let vout = pool_output::find(request, part, &after.map_err(|error| Refusal::Action(error.to_string()))?)?;
    let outcome = Outcome {
        head: head.successor(request.txid(), vout, encode(&draft.pool)),
        positions: draft.positions.into_images(),
    };
    Ok((head.txid(), outcome))
}
