//! Creates canisters on the public network, from the caller's balance on the cycles ledger.

use std::time::Duration;

use candid::{CandidType, Nat, Principal};
use serde::Deserialize;

use crate::{CallKind, ClientError, Remote, Transport};

const CYCLES_LEDGER: &str = "um5iw-rqaaa-aaaaq-qaaba-cai";
const DAY_SECONDS: u64 = 86_400;
/// What the ledger takes for each creation, beside the amount.
const LEDGER_FEE: u128 = 100_000_000;
/// Failed creations of one canister in one day.
const MAX_ATTEMPTS: u64 = 50;
/// Each attempt has so many request numbers, which is more than both networks have canisters.
const NUMBERS: u64 = 100;
/// A creation that another run began is done after so many seconds, or has failed.
const CREATION_SECONDS: u32 = 10;

#[derive(CandidType)]
struct Account {
    owner: Principal,
}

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
    #[error("it has failed {MAX_ATTEMPTS} times today")]
    Duplicate { canister_id: Option<Principal> },
    #[error("the cycles ledger is unavailable")]
    TemporarilyUnavailable,
    #[error("this machine's clock is behind")]
    TooOld,
    #[error("this machine's clock is ahead")]
    CreatedInFuture {},
}

impl Remote {
    /// Refuses unless the caller's balance pays for `count` canisters.
    pub(crate) fn check_balance(&mut self, count: usize, cycles: u128) -> Result<(), ClientError> {
        let account = candid::encode_one(Account { owner: self.principal() })?;
        let balance: u128 =
            candid::decode_one(&self.call(CallKind::Query, ledger(), "icrc1_balance_of", account)?)?;
        let needed = cycles.saturating_add(LEDGER_FEE).saturating_mul(count as u128);
        if balance >= needed {
            return Ok(());
        }
        let [balance, needed] = [balance, needed].map(|cycles| cycles as f64 / 1e12);
        Err(ClientError::Refused(format!(
            "{} has {balance:.4} trillion cycles on the cycles ledger, and {count} canisters take {needed:.4}; nothing was spent",
            self.principal()
        )))
    }

    /// Creates a canister that the caller controls. Within one day, the same `number` gives the same canister, so that
    /// a lost reply wastes no cycles.
    pub(crate) fn create_on(
        &mut self,
        subnet: Principal,
        cycles: u128,
        number: u64,
    ) -> Result<Principal, ClientError> {
        let today = std::time::UNIX_EPOCH.elapsed().unwrap_or_default().as_secs() / DAY_SECONDS;
        let (mut attempt, mut waited) = (0, 0);
        loop {
            let creation_args =
                Some(CreationArgs { subnet_selection: Some(SubnetSelection::Subnet { subnet }) });
            let created_at_time = Some(today * DAY_SECONDS * 1_000_000_000 + attempt * NUMBERS + number);
            let arg =
                candid::encode_one(CreateCanisterArgs { amount: cycles, created_at_time, creation_args })?;
            match candid::decode_one(&self.call(CallKind::Update, ledger(), "create_canister", arg)?)? {
                Ok(Created { canister_id })
                | Err(CreateCanisterError::Duplicate { canister_id: Some(canister_id) }) => {
                    return Ok(canister_id);
                }
                // The ledger gives this answer while a creation runs, and also all day after one has failed.
                Err(CreateCanisterError::Duplicate { .. }) if waited < CREATION_SECONDS => {
                    std::thread::sleep(Duration::from_secs(1));
                    waited += 1;
                }
                Err(CreateCanisterError::Duplicate { .. }) if attempt < MAX_ATTEMPTS => attempt += 1,
                Err(error) => return Err(ClientError::Refused(format!("cannot create a canister: {error}"))),
            }
        }
    }
}

fn ledger() -> Principal {
    CYCLES_LEDGER.parse().expect("it is a principal")
}
