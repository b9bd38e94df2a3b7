//! As much of the cycles ledger and the cycles minting canister as creating a canister takes.

use candid::{CandidType, Nat, Principal};
use ic_management_canister_types::CanisterSettings;
use runeway_sandbox::{Call, Sandbox};
use serde::Deserialize;

use crate::certification::SUBNET;
use crate::management::{Answer, create, decode, no_method, reply};

const CYCLES_LEDGER: &str = "um5iw-rqaaa-aaaaq-qaaba-cai";
const CYCLES_MINTER: &str = "rkp4c-7iaaa-aaaaa-aaaca-cai";

#[derive(CandidType, Deserialize)]
struct CreateCanisterArgs {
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
}

pub fn includes(canister: Principal) -> bool {
    [CYCLES_LEDGER, CYCLES_MINTER].contains(&canister.to_text().as_str())
}

pub fn query(call: &Call) -> Answer {
    match (call.canister.to_text().as_str(), call.method.as_str()) {
        (CYCLES_MINTER, "get_default_subnets") => reply(vec![SUBNET.id]),
        _ => Err(no_method(call)),
    }
}

pub fn update(sandbox: &mut Sandbox, call: &Call) -> Answer {
    if (call.canister.to_text().as_str(), call.method.as_str()) != (CYCLES_LEDGER, "create_canister") {
        return query(call);
    }
    let settings = decode::<CreateCanisterArgs>(call)?.creation_args.and_then(|args| args.settings);
    let canister_id = create(sandbox, call.sender, settings)?;
    reply(Outcome::Ok(Created { block_id: sandbox.canister_count().into(), canister_id }))
}
