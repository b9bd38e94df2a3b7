//! Tells a few other canisters, the *watchers*, when something changes here, so that they need not poll.
//!
//! A watcher asks for one call at a time. Each call costs this canister cycles, so only the first
//! canister ever to ask becomes a watcher by itself. The owner names any others.

use std::time::Duration;

use candid::Principal;
use ic_cdk::api::msg_caller;
use minicbor::{Decode, Encode};
use runeway_api::admin::{AdminError, Watchers};
use runeway_api::{EmptyRequest, Reply};

use crate::ownership::as_owner;
use crate::{Alarm, Claims, StableValue, cbor, memory, notify};

const REGION: u8 = 253;
const MAX_WATCHERS: usize = 4;
const CALLBACK: &str = "pools_changed";

#[derive(Clone, Decode, Encode)]
struct Watcher {
    #[cbor(n(0), with = "cbor::principal")]
    canister: Principal,
    #[n(1)]
    is_waiting: bool,
}

thread_local! {
    /// `None` until somebody has asked, or the owner has chosen.
    static WATCHERS: StableValue<Option<Vec<Watcher>>> = StableValue::init(memory(REGION), None);
    static CALLING: Claims<Principal> = Claims::default();
    static ALARM: Alarm = const { Alarm::new() };
}

fn is_canister(principal: &Principal) -> bool {
    const OPAQUE_ID: u8 = 1;
    principal.as_slice().last() == Some(&OPAQUE_ID)
}

/// Arranges for the caller to be told of the next change. Returns false if the caller is not a watcher.
pub fn wait() -> bool {
    let canister = msg_caller();
    if is_canister(&canister) && WATCHERS.with(|stored| stored.read(Option::is_none)) {
        WATCHERS.with(|stored| stored.set(Some(vec![Watcher { canister, is_waiting: false }])));
    }
    set_waiting(canister, true)
}

fn set_waiting(canister: Principal, is_waiting: bool) -> bool {
    WATCHERS.with(|stored| {
        stored.update(|watchers| {
            let watcher = watchers.iter_mut().flatten().find(|watcher| watcher.canister == canister);
            watcher.map(|watcher| watcher.is_waiting = is_waiting).is_some()
        })
    })
}

/// Tells the waiting watchers, from a timer. Call this after each change.
pub fn wake() {
    if WATCHERS.with(|stored| stored.read(|watchers| watchers.iter().flatten().any(|it| it.is_waiting))) {
        ALARM.with(|alarm| alarm.set(Duration::ZERO, tell));
    }
}

fn tell() {
    let waiting = WATCHERS.with(StableValue::get).into_iter().flatten().filter(|watcher| watcher.is_waiting);
    for Watcher { canister, .. } in waiting {
        // Each open call holds a prepayment, so a watcher that is slow to answer gets only one.
        let Some(claim) = CALLING.with(|calling| calling.take(canister)) else { continue };
        set_waiting(canister, false);
        ic_cdk::futures::spawn(async move {
            // A watcher that missed this change is told of the next.
            if !notify(canister, CALLBACK, EmptyRequest {}).await {
                set_waiting(canister, true);
            }
            drop(claim);
        });
    }
}

pub fn get_watchers(_: EmptyRequest) -> Reply<Watchers, AdminError> {
    let watchers = WATCHERS.with(StableValue::get).into_iter().flatten();
    Ok(Watchers { canisters: watchers.map(|watcher| watcher.canister).collect() })
}

pub fn set_watchers(Watchers { mut canisters }: Watchers) -> Reply<(), AdminError> {
    as_owner("set_watchers").map_err(AdminError::from)?;
    canisters.sort();
    canisters.dedup();
    if canisters.len() > MAX_WATCHERS || !canisters.iter().all(is_canister) {
        return Err(AdminError::InvalidRequest(format!("name up to {MAX_WATCHERS} canisters")).into());
    }
    // Watchers that are removed must stop waiting for a call, so every waiting watcher gets one now.
    tell();
    let watchers = canisters.into_iter().map(|canister| Watcher { canister, is_waiting: false });
    WATCHERS.with(|stored| stored.set(Some(watchers.collect())));
    Ok(())
}
