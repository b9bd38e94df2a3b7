//! The time in the unit that deadlines and expiries use.

use runeway_canister::SECOND;

/// Seconds since 1970.
pub fn now() -> u64 {
    ic_cdk::api::time() / SECOND
}

/// Whether something that ends at `expires_at` has ended.
pub fn has_ended(expires_at: u32) -> bool {
    u64::from(expires_at) <= now()
}
