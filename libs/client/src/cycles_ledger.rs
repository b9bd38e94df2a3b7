//! Creates canisters on the public network, from the caller's balance on the cycles ledger.

use candid::{CandidType, Nat, Principal};
use serde::Deserialize;

use crate::{CallKind, ClientError, Remote, Transport};

const CYCLES_LEDGER: &str = "um5iw-rqaaa-aaaaq-qaaba-cai";
const DAY_SECONDS: u64 = 86_400;

#[derive(CandidType)]
struct CreateCanisterArgs {
    amount: u128,
    created_at_time: Option<u64>,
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
    #[error("it was asked for already today, and is not done")]
    Duplicate { canister_id: Option<Principal> },
    #[error("the cycles ledger is unavailable")]
    TemporarilyUnavailable,
}

impl Remote {
    /// On the subnet of `neighbour`, and controlled by the caller. Within one day, the same
    /// `number` gives the same canister, so that a lost reply wastes no cycles.
    pub(crate) fn create_beside(
        &mut self,
        neighbour: Principal,
        cycles: u128,
        number: u64,
    ) -> Result<Principal, ClientError> {
        let subnet = self.wait("read_state", self.agent.get_subnet_by_canister(&neighbour))?.id();
        let creation_args = Some(CreationArgs { subnet_selection: Some(SubnetSelection::Subnet { subnet }) });
        let today = std::time::UNIX_EPOCH.elapsed().unwrap_or_default().as_secs() / DAY_SECONDS;
        let created_at_time = Some(today * DAY_SECONDS * 1_000_000_000 + number);
        let arg = candid::encode_one(CreateCanisterArgs { amount: cycles, created_at_time, creation_args })?;
        let ledger = CYCLES_LEDGER.parse().expect("it is a principal");
        let reply = self.call(CallKind::Update, ledger, "create_canister", arg)?;
        match candid::decode_one(&reply)? {
            Ok(Created { canister_id })
            | Err(CreateCanisterError::Duplicate { canister_id: Some(canister_id) }) => Ok(canister_id),
            Err(error) => Err(ClientError::Refused(format!("cannot create a canister: {error}"))),
        }
    }
}
