//! Limits how long one reading of a venue may go on.

use ic_cdk::api::{CanisterStatusCode, canister_status, time};
use runeway_canister::SECOND;

/// The longest that one reading takes. The next reading goes on from where it stopped.
const MAX_SECONDS: u64 = 60;

/// Whether a reading may go on. It ends when the router is stopping, since an open call would hold up
/// the upgrade.
pub(super) fn has_time(started: u64) -> bool {
    time() - started < MAX_SECONDS * SECOND && canister_status() == CanisterStatusCode::Running
}
