//! What REE's Orchestrator allows: its limits as last read, and its *quirks*. A quirk is a refusal that
//! REE does not document, and that the router's owner has recorded.

use std::cell::Cell;

use candid::Principal;
use ic_cdk::api::time;
use runeway_api::orchestrator::{Quirks, ReeLimits, Settings};
use runeway_api::router::RouterError;
use runeway_canister::{SECOND, ask};

const MAX_AGE: u64 = 3_600 * SECOND;

thread_local! {
    static LIMITS: Cell<ReeLimits> = const { Cell::new(ReeLimits::OWN) };
    static DUE_AT: Cell<u64> = const { Cell::new(0) };
}

pub fn limits() -> ReeLimits {
    LIMITS.get()
}

pub fn set_quirks(quirks: Quirks) {
    let mut limits = limits();
    limits.quirks = quirks;
    LIMITS.set(limits);
}

pub fn is_due() -> bool {
    DUE_AT.get() <= time()
}

/// Reads the Orchestrator's limits. The previous ones stay if there is no answer.
pub async fn read_settings(orchestrator: Principal) {
    DUE_AT.set(time() + MAX_AGE);
    if let Ok(settings) = ask::<Settings>(orchestrator, "get_settings", ()).await {
        let quirks = limits().quirks;
        LIMITS.set(settings.into());
        set_quirks(quirks);
    }
}

/// `cause` completes a sentence that starts with "the Orchestrator".
pub fn unsupported(feature: impl ToString, cause: impl ToString) -> RouterError {
    RouterError::Unsupported { feature: feature.to_string(), cause: cause.to_string() }
}

pub fn too_many_intentions(feature: impl ToString) -> RouterError {
    unsupported(feature, format!("takes at most {} intentions in a transaction", limits().max_intentions))
}
