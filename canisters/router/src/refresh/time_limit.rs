use ic_cdk::api::{CanisterStatusCode, canister_status, time};
use runeway_canister::SECOND;

/// Of one reading. The next goes on from there.
const MAX_SECONDS: u64 = 60;

/// An open call keeps the router from stopping for an upgrade.
pub(super) fn has_time(started: u64) -> bool {
    time() - started < MAX_SECONDS * SECOND && canister_status() == CanisterStatusCode::Running
}
