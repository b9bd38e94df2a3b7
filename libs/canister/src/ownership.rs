//! Records a canister's one owner. Ownership changes hands when the owner proposes a successor, and the
//! successor accepts before the proposal expires.

use candid::Principal;
use ic_cdk::api::{msg_caller, time};
use minicbor::{Decode, Encode};
use runeway_api::admin::{AdminError, Ownership, Proposal, ProposeOwnerRequest, Unauthorized};
use runeway_api::{EmptyRequest, Reply};

use crate::{SECOND, StableValue, cbor, log, memory};

const DAY_SECONDS: u64 = 86_400;
const DEFAULT_EXPIRY_SECONDS: u64 = 7 * DAY_SECONDS;
const MAX_EXPIRY_SECONDS: u64 = 14 * DAY_SECONDS;
const REGION: u8 = 254;

/// The updates that `export_ownership!` adds.
pub const METHODS: &[&str] = &["propose_owner", "accept_ownership"];

#[derive(Clone, Copy, Decode, Encode)]
struct Record {
    #[cbor(n(0), with = "cbor::principal")]
    owner: Principal,
    #[n(1)]
    successor: Option<Successor>,
}

#[derive(Clone, Copy, Decode, Encode)]
struct Successor {
    #[cbor(n(0), with = "cbor::principal")]
    principal: Principal,
    #[n(1)]
    expires_at: u64,
}

thread_local! {
    static RECORD: StableValue<Option<Record>> = StableValue::init(memory(REGION), None);
}

fn record() -> Record {
    RECORD.with(StableValue::get).expect("the install sets the owner")
}

fn store(record: Record) -> Reply<Ownership, AdminError> {
    RECORD.with(|stored| stored.set(Some(record)));
    get_ownership(EmptyRequest {})
}

/// Anybody can call as the anonymous principal, and nobody as the management canister.
fn check_eligible(principal: Principal) -> Result<Principal, AdminError> {
    if [Principal::anonymous(), Principal::management_canister()].contains(&principal) {
        return Err(AdminError::InvalidRequest(format!("the owner cannot be {principal}")));
    }
    Ok(principal)
}

/// Sets the first owner, by default the installer. Traps on a principal that cannot be the owner, which
/// fails the install.
pub fn install(owner: Option<Principal>) {
    match check_eligible(owner.unwrap_or_else(msg_caller)) {
        Ok(owner) => drop(store(Record { owner, successor: None })),
        Err(error) => ic_cdk::trap(error.to_string()),
    }
}

pub fn owner() -> Principal {
    record().owner
}

pub fn only_owner() -> Result<(), Unauthorized> {
    if msg_caller() == owner() { Ok(()) } else { Err(Unauthorized) }
}

/// Like `only_owner`, and logs each call that passes.
pub fn as_owner(method: &str) -> Result<(), Unauthorized> {
    only_owner().inspect(|()| log::write("owner", &format!("{} called {method}", owner())))
}

pub fn get_ownership(_: EmptyRequest) -> Reply<Ownership, AdminError> {
    let Record { owner, successor } = record();
    let proposal = successor.map(|next| Proposal { new_owner: next.principal, expires_at: next.expires_at });
    Ok(Ownership { owner, proposal })
}

pub fn propose_owner(request: ProposeOwnerRequest) -> Reply<Ownership, AdminError> {
    as_owner("propose_owner").map_err(AdminError::from)?;
    let seconds = request.expires_in_seconds.unwrap_or(DEFAULT_EXPIRY_SECONDS);
    if !(1..=MAX_EXPIRY_SECONDS).contains(&seconds) {
        let range = format!("expires_in_seconds must be 1 to {MAX_EXPIRY_SECONDS}");
        return Err(AdminError::InvalidRequest(range).into());
    }
    let proposed = request.new_owner.map(check_eligible).transpose()?;
    let successor = proposed.map(|principal| Successor { principal, expires_at: time() + seconds * SECOND });
    store(Record { successor, ..record() })
}

pub fn accept_ownership(_: EmptyRequest) -> Reply<Ownership, AdminError> {
    let successor = record().successor.filter(|successor| successor.principal == msg_caller());
    let successor = successor.ok_or(AdminError::NotProposed)?;
    if time() >= successor.expires_at {
        return Err(AdminError::Expired.into());
    }
    log::write("owner", &format!("{} took over", successor.principal));
    store(Record { owner: successor.principal, successor: None })
}

/// Exports `get_ownership`, `propose_owner` and `accept_ownership`.
#[macro_export]
macro_rules! export_ownership {
    () => {
        $crate::endpoints! {
            /// The owner, and the successor if one is proposed.
            query get_ownership(request: ::runeway_api::EmptyRequest)
                -> ::runeway_api::Reply<::runeway_api::admin::Ownership, ::runeway_api::admin::AdminError>
                = $crate::ownership::get_ownership;
            /// Owner only: offers ownership to another principal, or withdraws the offer.
            update propose_owner(request: ::runeway_api::admin::ProposeOwnerRequest)
                -> ::runeway_api::Reply<::runeway_api::admin::Ownership, ::runeway_api::admin::AdminError>
                = $crate::ownership::propose_owner;
            /// Proposed owner only: accepts the offer, and becomes the owner.
            update accept_ownership(request: ::runeway_api::EmptyRequest)
                -> ::runeway_api::Reply<::runeway_api::admin::Ownership, ::runeway_api::admin::AdminError>
                = $crate::ownership::accept_ownership;
        }
    };
}
