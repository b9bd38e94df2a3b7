//! Drops a user's update before the canister pays for it, unless it is paid for or rationed.
//!
//! This is no access control: only one node runs it, and calls from canisters skip it. The methods keep
//! the work small that they do for a canister which pays nothing; see `canister_calls`.

use ic_cdk::api::{accept_message, is_controller, msg_caller, msg_method_name};
use runeway_api::EmptyRequest;
use runeway_api::exchange::PoolRequest;
use runeway_api::vouchers::{OpenVaultRequest, Request};
use runeway_canister::endpoint::peek;
use runeway_canister::ownership::{get_ownership, only_owner};
use runeway_state_chain::{is_orchestrator, is_worth_reconciling};

use crate::{submit, vault};

/// Enough for a request that is one address or one coin.
const MAX_FREE_BYTES: usize = 256;

pub fn inspect() {
    let caller = msg_caller();
    let is_small = ic0::msg_arg_data_size() <= MAX_FREE_BYTES;
    let is_welcome = match msg_method_name().as_str() {
        _ if is_orchestrator(caller) || only_owner().is_ok() || is_controller(&caller) => true,
        "submit" => peek::<Request>().is_some_and(|request| submit::is_worth_serving(&request)),
        "open_vault" => is_small && peek::<OpenVaultRequest>().is_some() && vault::is_worth_opening(),
        "reconcile" => {
            is_small && peek::<PoolRequest>().is_some_and(|pool| is_worth_reconciling(&pool.pool_address))
        }
        "accept_ownership" => get_ownership(EmptyRequest {})
            .is_ok_and(|ownership| ownership.proposal.is_some_and(|proposal| proposal.new_owner == caller)),
        // That includes every query that is sent as an update.
        _ => false,
    };
    if is_welcome {
        accept_message();
    }
}
