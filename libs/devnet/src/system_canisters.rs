//! As much of the cycles ledger and the cycles minting canister as creating a canister takes.

use std::collections::BTreeMap;

use candid::{CandidType, Nat, Principal};
use ic_management_canister_types::CanisterSettings;
use runeway_sandbox::{Call, Sandbox};
use serde::Deserialize;
use sha2::{Digest, Sha256};

use crate::certification::SUBNET;
use crate::management::{Answer, create, decode, no_method, reply};

const CYCLES_LEDGER: &str = "um5iw-rqaaa-aaaaq-qaaba-cai";
const CYCLES_MINTER: &str = "rkp4c-7iaaa-aaaaa-aaaca-cai";

#[derive(CandidType, Deserialize)]
struct CreateCanisterArgs {
    created_at_time: Option<u64>,
    creation_args: Option<CreationArgs>,
}

#[derive(CandidType, Deserialize)]
struct CreationArgs {
    settings: Option<CanisterSettings>,
}

#[derive(CandidType)]
struct Created {
    block_id: Nat,
    canister_id: Principal,
}

#[derive(CandidType)]
enum Outcome {
    Ok(Created),
    Err(Refusal),
}

#[derive(CandidType)]
enum Refusal {
    Duplicate { duplicate_of: Nat, canister_id: Option<Principal> },
}

/// The canisters that were asked for with a time, by sender and argument.
pub type Creations = BTreeMap<(Principal, [u8; 32]), Principal>;

pub fn includes(canister: Principal) -> bool {
    [CYCLES_LEDGER, CYCLES_MINTER].contains(&canister.to_text().as_str())
}

pub fn query(call: &Call) -> Answer {
    match (call.canister.to_text().as_str(), call.method.as_str()) {
        (CYCLES_MINTER, "get_default_subnets") => reply(vec![SUBNET.id]),
        _ => Err(no_method(call)),
    }
}

pub fn update(sandbox: &mut Sandbox, creations: &mut Creations, call: &Call) -> Answer {
    if (call.canister.to_text().as_str(), call.method.as_str()) != (CYCLES_LEDGER, "create_canister") {
        return query(call);
    }
    let args: CreateCanisterArgs = decode(call)?;
    let request = args.created_at_time.map(|_| (call.sender, Sha256::digest(&call.arg).into()));
    if let Some(&earlier) = request.and_then(|request| creations.get(&request)) {
        return reply(Outcome::Err(Refusal::Duplicate {
            duplicate_of: Nat::default(),
            canister_id: Some(earlier),
        }));
    }
    let canister_id = create(sandbox, call.sender, args.creation_args.and_then(|args| args.settings))?;
    creations.extend(request.map(|request| (request, canister_id)));
    reply(Outcome::Ok(Created { block_id: sandbox.canister_count().into(), canister_id }))
}
