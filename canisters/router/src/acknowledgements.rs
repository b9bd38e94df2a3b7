//! Follows transactions on behalf of callers. A caller registers a txid and can then read its progress.
//! A canister can also name a callback, which the router calls when the transaction is final or rolled
//! back.

mod store;
mod watch;

use candid::Principal;
use ic_cdk::api::{msg_caller, time};
use runeway_api::router::{Progress, RegisterTxRequest, Registration, RegistrationRequest, RouterError};
use runeway_api::{Page, PageRequest, Reply};
use runeway_tx::quoted;

use self::store::{Key, Record};
use crate::throttle;

const MAX_MEMO_BYTES: usize = 256;
const MAX_METHOD_BYTES: usize = 64;
const MAX_OF_CALLER: usize = 500;
/// The most registrations of all users together. All canisters together may have as many again.
const MAX_OF_CLASS: u32 = 10_000;

pub fn start() {
    store::open();
    watch::schedule();
}

pub fn register_tx(request: RegisterTxRequest) -> Reply<Registration, RouterError> {
    let RegisterTxRequest { txid, request_id, memo, callback } = request;
    let key = key(&request_id)?;
    let invalid = |rule: &str| Err(RouterError::InvalidRequest(rule.to_owned()).into());
    if key.0 == Principal::anonymous() {
        return invalid("the anonymous caller cannot register, since everybody could read it");
    }
    if memo.as_ref().is_some_and(|memo| memo.len() > MAX_MEMO_BYTES) {
        return invalid(&format!("a memo has up to {MAX_MEMO_BYTES} bytes"));
    }
    if callback.as_ref().is_some_and(|method| {
        !throttle::is_canister(key.0) || !(1..=MAX_METHOD_BYTES).contains(&method.len())
    }) {
        return invalid(&format!(
            "a callback is a method of the calling canister, of up to {MAX_METHOD_BYTES} bytes"
        ));
    }
    if let Some(known) = store::get(&key) {
        let is_repeat = (known.txid, &known.memo, &known.callback) == (txid.into(), &memo, &callback);
        return if is_repeat { Ok(known.view(&key)) } else { invalid("that request_id is taken") };
    }

    throttle::admit()?;
    let is_full = store::count_of(key.0) >= MAX_OF_CALLER || store::count_of_class(key.0) >= MAX_OF_CLASS;
    if is_full && !store::remove_settled(key.0) {
        let limits =
            format!("a caller may have {MAX_OF_CALLER} registrations, and all of its kind {MAX_OF_CLASS}");
        return Err(RouterError::LimitReached(limits).into());
    }
    let now = time();
    let record = Record {
        txid: txid.into(),
        memo,
        callback,
        progress: Progress::Unseen,
        registered_at: now,
        changed_at: now,
        checked_at: None,
        due_at: now,
        attempts: 0,
        is_acknowledged: false,
    };
    let view = record.view(&key);
    store::put(key, record);
    watch::schedule();
    Ok(view)
}

pub fn get_registration(request: RegistrationRequest) -> Reply<Registration, RouterError> {
    let key = key(&request.request_id)?;
    let missing = || {
        RouterError::NotFound(format!("{} is not registered, or has expired", quoted(&request.request_id)))
    };
    Ok(store::get(&key).ok_or_else(missing)?.view(&key))
}

pub fn list_pending(request: PageRequest) -> Reply<Page<Registration, String>, RouterError> {
    let after = request.after.as_deref().map(key).transpose()?.unwrap_or((msg_caller(), Default::default()));
    Ok(Page::read(request.limit, |limit| store::pending_after(after, limit), |view| view.request_id.clone()))
}

fn key(request_id: &str) -> Result<Key, RouterError> {
    let id = request_id.as_bytes().try_into().ok().filter(|_| !request_id.is_empty());
    Ok((
        msg_caller(),
        id.ok_or_else(|| RouterError::InvalidRequest("a request_id has 1 to 64 bytes".to_owned()))?,
    ))
}
