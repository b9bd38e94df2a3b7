//! Keeps other canisters from running this one's queries at its expense.
//!
//! A user's query costs the canister nothing. The same method called by a canister runs as an update,
//! and no gate can drop it. So such a call must bring cycles for a search, and gets short pages.

use ic_cdk::api::{in_replicated_execution, msg_cycles_accept, msg_cycles_available};
use runeway_api::page_size;
use runeway_api::vouchers::VoucherError;

/// A sat buys about this many.
const CYCLES_PER_SAT: u128 = 700_000_000;
const MAX_PAGE_FOR_CANISTERS: usize = 5;

/// Takes the cycles that `sats` are worth from a calling canister. A user's query passes for free.
pub fn charge_canister(sats: u128) -> Result<(), VoucherError> {
    let cycles = sats * CYCLES_PER_SAT;
    if !in_replicated_execution() {
        return Ok(());
    }
    if msg_cycles_available() < cycles {
        return Err(VoucherError::invalid(format!("send this as a query, or attach {cycles} cycles")));
    }
    msg_cycles_accept(cycles);
    Ok(())
}

/// The `limit` of a page, lowered if a canister is asking.
pub fn page_limit(limit: Option<u32>) -> Option<u32> {
    if in_replicated_execution() { Some(page_size(limit).min(MAX_PAGE_FOR_CANISTERS) as u32) } else { limit }
}
