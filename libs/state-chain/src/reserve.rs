//! What is kept back, so that people can leave when they can no longer trade: cycles, room for
//! outcomes, and the last places of each pool's queue.

use ic_cdk::api::{cost_sign_with_schnorr, in_replicated_execution, instruction_counter};
use ic_cdk::management_canister::SchnorrAlgorithm;
use runeway_api::exchange::ChainError;
use runeway_canister::cycles;

use crate::ree_limits::ree_limits;
use crate::{Exchange, Order, store};

/// The last signatures that the cycles pay for are for exits.
pub(crate) const EXIT_SIGNATURES: u128 = 25;
/// Stored outcomes of signed transactions that fell. Trades stop at half of this.
pub(crate) const MAX_ROLLED_BACK_SIGNATURES: u64 = 1_000_000;
/// What a quote may have used when it starts on more, if the exchange pays for it.
const MAX_PAID_QUERY_INSTRUCTIONS: u64 = 20_000_000;

/// `None` if the network has no such key.
pub(crate) fn signatures_left() -> Option<u128> {
    let cost =
        cost_sign_with_schnorr(store::config().key_name, SchnorrAlgorithm::Bip340secp256k1.into()).ok()?;
    Some(cycles::balance().saturating_sub(cycles::kept_back()) / cost.max(1))
}

pub(crate) fn check_signatures(needed: usize, is_exit: bool) -> Result<(), ChainError> {
    let (kept, room) = if is_exit {
        (0, MAX_ROLLED_BACK_SIGNATURES)
    } else {
        (EXIT_SIGNATURES, MAX_ROLLED_BACK_SIGNATURES / 2)
    };
    // Calls that are open hold prepayments. Only an exit may open one more out of what is kept back.
    let is_crowded = !is_exit && cycles::room_for_calls() == 0;
    if is_crowded || signatures_left().is_some_and(|left| left < kept + needed as u128) {
        return Err(ChainError::LowOnCycles);
    }
    if store::rolled_back_signatures() >= room { Err(ChainError::TooManyOutcomes) } else { Ok(()) }
}

pub(crate) fn check_spare_cycles() -> Result<(), ChainError> {
    if cycles::room_for_calls() > 0 { Ok(()) } else { Err(ChainError::LowOnCycles) }
}

pub(crate) fn check_place<E: Exchange>(queue_length: u32, orders: &[Order]) -> Result<(), ChainError> {
    let limits = ree_limits();
    let for_exit = || limits.max_queue_length - E::places_to_leave(orders).min(limits.exit_places());
    let places = if E::is_exit(orders) { for_exit() } else { limits.trade_places() };
    if queue_length < places { Ok(()) } else { Err(ChainError::QueueFull) }
}

/// A query that is sent as an update costs the exchange cycles. Call this in a query's dear loops.
pub fn check_query_cost() -> Result<(), ChainError> {
    let is_dear = in_replicated_execution() && instruction_counter() > MAX_PAID_QUERY_INSTRUCTIONS;
    if is_dear { Err(ChainError::TooCostly) } else { Ok(()) }
}
