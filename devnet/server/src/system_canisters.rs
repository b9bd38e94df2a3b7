//! Passes calls to the two canisters of the Internet Computer that creating a canister needs: the cycles
//! ledger and the cycles minter.

use candid::Principal;
use runeway_sandbox::{Call, Sandbox};

use crate::certification::SUBNET;
use crate::cycles_ledger::CyclesLedger;
use crate::management::{Answer, decode, no_method, reply};

const CYCLES_LEDGER: &str = "um5iw-rqaaa-aaaaq-qaaba-cai";
const CYCLES_MINTER: &str = "rkp4c-7iaaa-aaaaa-aaaca-cai";

pub fn includes(canister: Principal) -> bool {
    [CYCLES_LEDGER, CYCLES_MINTER].contains(&canister.to_text().as_str())
}

pub fn query(ledger: &CyclesLedger, call: &Call) -> Answer {
    match (call.canister.to_text().as_str(), call.method.as_str()) {
        (CYCLES_MINTER, "get_default_subnets") => reply(vec![SUBNET.id]),
        (CYCLES_LEDGER, "icrc1_balance_of") => reply(ledger.balance_of(decode(call)?)),
        _ => Err(no_method(call)),
    }
}

pub fn update(sandbox: &mut Sandbox, ledger: &mut CyclesLedger, call: &Call) -> Answer {
    match (call.canister.to_text().as_str(), call.method.as_str()) {
        (CYCLES_LEDGER, "create_canister") => {
            reply(ledger.create_canister(sandbox, call.sender, decode(call)?))
        }
        _ => query(ledger, call),
    }
}
