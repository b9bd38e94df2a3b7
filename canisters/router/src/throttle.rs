//! Limits the updates that anybody may make, since the router pays for them.

use std::cell::RefCell;
use std::collections::BTreeMap;

use candid::Principal;
use ic_cdk::api::{msg_caller, time};
use runeway_api::router::RouterError;
use runeway_canister::ownership::only_owner;
use runeway_canister::{RateLimit, SECOND};

const EACH_CALLER: RateLimit = RateLimit::new(20, 3 * SECOND);
const ALL_CALLERS: RateLimit = RateLimit::new(200, SECOND / 2);

thread_local! {
    /// The callers who have used part of their allowance. `ALL_CALLERS` bounds how many there can be.
    static CALLERS: RefCell<BTreeMap<Principal, RateLimit>> = RefCell::default();
    /// Users and canisters have separate allowances. A user's key costs nothing to make, and a flood of
    /// them must not starve canisters.
    static CLASSES: RefCell<[RateLimit; 2]> = const { RefCell::new([ALL_CALLERS; 2]) };
}

pub fn is_canister(principal: Principal) -> bool {
    const OPAQUE_ID: u8 = 1;
    principal.as_slice().last() == Some(&OPAQUE_ID)
}

pub fn admit() -> Result<(), RouterError> {
    if only_owner().is_ok() {
        return Ok(());
    }
    let (caller, now) = (msg_caller(), time());
    let admitted = CALLERS.with_borrow_mut(|callers| {
        callers.retain(|_, limit| !limit.is_rested(now));
        let mut own = callers.get(&caller).copied().unwrap_or(EACH_CALLER);
        own.admit(now)?;
        CLASSES.with_borrow_mut(|classes| classes[usize::from(is_canister(caller))].admit(now))?;
        callers.insert(caller, own);
        Ok(())
    });
    admitted.map_err(|retry_in_seconds| RouterError::RateLimited { retry_in_seconds })
}
