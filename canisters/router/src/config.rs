//! The canisters that the router reads. Every install and upgrade names them.

use std::cell::OnceCell;

use candid::{CandidType, Principal};
use ic_cdk::call::Call;
use runeway_api::router::{RouterError, RouterInit};
use serde::de::DeserializeOwned;

thread_local! {
    static CONFIG: OnceCell<RouterInit> = const { OnceCell::new() };
}

pub fn set(init: RouterInit) {
    CONFIG.with(|config| config.set(init)).expect("the heap is new");
}

pub fn get() -> RouterInit {
    CONFIG.with(|config| config.get().cloned()).expect("the install sets the configuration")
}

pub async fn ask<R: CandidType + DeserializeOwned>(
    canister: Principal,
    method: &str,
    request: impl CandidType,
) -> Result<R, RouterError> {
    let unavailable =
        |cause: String| RouterError::Unavailable(format!("{method} of {canister} failed: {cause}"));
    let response = Call::bounded_wait(canister, method).with_arg(request).await;
    response
        .map_err(|error| unavailable(error.to_string()))?
        .candid()
        .map_err(|error| unavailable(error.to_string()))
}
