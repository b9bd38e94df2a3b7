//! Creates canisters on the public network, from the caller's balance on the cycles ledger.

use candid::{CandidType, Nat, Principal};
use serde::Deserialize;

use crate::{CallKind, ClientError, Remote, Transport};

const CYCLES_LEDGER: &str = "um5iw-rqaaa-aaaaq-qaaba-cai";

#[derive(CandidType)]
struct CreateCanisterArgs {
    amount: u128,
    creation_args: Option<CreationArgs>,
}

#[derive(CandidType)]
struct CreationArgs {
    subnet_selection: Option<SubnetSelection>,
}

#[derive(CandidType)]
enum SubnetSelection {
    Subnet { subnet: Principal },
}

#[derive(CandidType, Deserialize)]
struct Created {
    canister_id: Principal,
}

#[derive(CandidType, Deserialize, thiserror::Error, Debug)]
enum CreateCanisterError {
    #[error("the identity has only {balance} cycles on the cycles ledger")]
    InsufficientFunds { balance: Nat },
    #[error("{error}")]
    FailedToCreate { error: String },
    #[error("{message}")]
    GenericError { message: String },
    #[error("the cycles ledger is unavailable")]
    TemporarilyUnavailable,
}

impl Remote {
    /// On the subnet of `neighbour`, and controlled by the caller.
    pub(crate) fn create_beside(
        &mut self,
        neighbour: Principal,
        cycles: u128,
    ) -> Result<Principal, ClientError> {
        let subnet = self.wait("read_state", self.agent.get_subnet_by_canister(&neighbour))?.id();
        let creation_args = Some(CreationArgs { subnet_selection: Some(SubnetSelection::Subnet { subnet }) });
        let arg = candid::encode_one(CreateCanisterArgs { amount: cycles, creation_args })?;
        let ledger = CYCLES_LEDGER.parse().expect("it is a principal");
        let reply = self.call(CallKind::Update, ledger, "create_canister", arg)?;
        let created: Result<Created, CreateCanisterError> = candid::decode_one(&reply)?;
        Ok(created
            .map_err(|error| ClientError::Refused(format!("cannot create a canister: {error}")))?
            .canister_id)
    }
}
