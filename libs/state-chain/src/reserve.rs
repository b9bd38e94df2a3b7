//! Keeps resources back for *exits*, the transactions that only take people out of a pool. People can
//! then leave even when they can no longer trade. The resources are cycles, room for stored outcomes,
//! and the last places in each pool's queue of pending transactions.

use ic_cdk::api::{cost_sign_with_schnorr, in_replicated_execution, instruction_counter};
use ic_cdk::management_canister::SchnorrAlgorithm;
use runeway_api::exchange::ChainError;
use runeway_canister::cycles;

use crate::ree_limits::ree_limits;
use crate::{Exchange, Order, store};

/// When the cycles pay for no more signatures than this, only exits are signed.
pub(crate) const EXIT_SIGNATURES: u128 = 25;
/// The most stored outcomes of signed transactions that were rolled back. Trades stop at half of this.
pub(crate) const MAX_ROLLED_BACK_SIGNATURES: u64 = 1_000_000;
/// The instructions after which a query that was sent as an update starts no further work.
const MAX_PAID_QUERY_INSTRUCTIONS: u64 = 20_000_000;

/// How many signatures the spare cycles pay for. `None` if the network has no key of the configured name.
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

/// Whether the cycles pay for more signatures than those that are kept for exits.
pub fn has_spare_signatures() -> bool {
    signatures_left().is_none_or(|left| left > EXIT_SIGNATURES)
}

pub(crate) fn check_spare_cycles() -> Result<(), ChainError> {
    if cycles::room_for_calls() > 0 { Ok(()) } else { Err(ChainError::LowOnCycles) }
}

/// Refuses orders for which the pool's queue has no place.
pub(crate) fn check_place<E: Exchange>(queue_length: u32, orders: &[Order]) -> Result<(), ChainError> {
    let limits = ree_limits();
    let for_exit = || limits.max_queue_length - E::places_to_leave(orders).min(limits.exit_places());
    let places = if E::is_exit(orders) { for_exit() } else { limits.trade_places() };
    if queue_length < places { Ok(()) } else { Err(ChainError::QueueFull) }
}

/// Fails once a query that was sent as an update, at the exchange's expense, has used too many
/// instructions. Call this in a query's expensive loops.
pub fn check_query_cost() -> Result<(), ChainError> {
    let is_dear = in_replicated_execution() && instruction_counter() > MAX_PAID_QUERY_INSTRUCTIONS;
    if is_dear { Err(ChainError::TooCostly) } else { Ok(()) }
}
