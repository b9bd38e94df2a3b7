//! Calls to other canisters, which may be slow, down or wrong. Each call has a time limit, and the work
//! of decoding its reply is bounded.

use candid::{CandidType, Principal, Reserved};
use ic_cdk::call::Call;
use runeway_api::Reply;
use serde::de::DeserializeOwned;

use crate::cycles::OpenCall;
use crate::endpoint::{decode_bounded, shortened};

/// A call that is never answered must not keep this canister from stopping for an upgrade.
const TIMEOUT_SECONDS: u32 = 30;

/// Calls a method, and returns the first value of its reply or the reason why there is none.
pub async fn ask<R: CandidType + DeserializeOwned>(
    canister: Principal,
    method: &str,
    args: impl candid::utils::ArgumentEncoder,
) -> Result<R, String> {
    ask_paying(canister, method, args, 0).await
}

/// Like `ask`, with cycles attached. The callee returns those that it does not charge.
pub async fn ask_paying<R: CandidType + DeserializeOwned>(
    canister: Principal,
    method: &str,
    args: impl candid::utils::ArgumentEncoder,
    cycles: u128,
) -> Result<R, String> {
    let failed = |cause: String| format!("{method} of {canister} failed: {}", shortened(&cause));
    let args = candid::encode_args(args).map_err(|error| failed(error.to_string()))?;
    let call = Call::bounded_wait(canister, method).change_timeout(TIMEOUT_SECONDS).with_raw_args(&args);
    let _open = OpenCall::begin();
    let reply = call.with_cycles(cycles).await.map_err(|error| failed(error.to_string()))?;
    decode_bounded::<(R,)>(&reply).map(|(value,)| value).map_err(failed)
}

/// Like `ask`, for a method of Runeway's usual shape, which takes one record and returns a `Reply`.
pub async fn ask_typed<R: CandidType + DeserializeOwned>(
    canister: Principal,
    method: &str,
    request: impl CandidType,
) -> Result<R, String> {
    let reply: Reply<R, Reserved> = ask(canister, method, (request,)).await?;
    reply.map_err(|failure| shortened(&failure.message))
}

/// Calls a method, and returns whether the canister replied. The reply itself is ignored.
pub async fn notify(canister: Principal, method: &str, message: impl CandidType) -> bool {
    let _open = OpenCall::begin();
    Call::bounded_wait(canister, method).change_timeout(TIMEOUT_SECONDS).with_arg(message).await.is_ok()
}
