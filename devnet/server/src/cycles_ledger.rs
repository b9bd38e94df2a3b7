//! Plays the cycles ledger, whose `create_canister` deployment tools call. It forgets everything when
//! the devnet stops.

use std::collections::BTreeMap;

use candid::{CandidType, Nat, Principal};
use ic_management_canister_types::CanisterSettings;
use runeway_sandbox::Sandbox;
use serde::Deserialize;

use crate::certification::SUBNET;
use crate::management::create;

/// What every identity starts with.
const BALANCE: u128 = 10_000_000_000_000_000;
const FEE: u128 = 100_000_000;
const MINUTE: u64 = 60_000_000_000;
/// How long the ledger remembers a request, and how far a caller's clock may be off.
const WINDOW: u64 = 24 * 60 * MINUTE;
const DRIFT: u64 = MINUTE;
const MAX_REQUESTS: usize = 100_000;

#[derive(CandidType, Deserialize)]
pub struct Account {
    owner: Principal,
}

#[derive(CandidType, Deserialize)]
pub struct CreateCanisterArgs {
    amount: u128,
    created_at_time: Option<u64>,
    creation_args: Option<CreationArgs>,
}

#[derive(CandidType, Default, Deserialize)]
struct CreationArgs {
    settings: Option<CanisterSettings>,
    subnet_selection: Option<SubnetSelection>,
}

/// A filter decodes as no selection. That makes no difference, since there is only one subnet.
#[derive(CandidType, Deserialize)]
enum SubnetSelection {
    Subnet { subnet: Principal },
}

#[derive(CandidType)]
pub struct Created {
    block_id: Nat,
    canister_id: Principal,
}

#[derive(CandidType)]
pub enum Refusal {
    InsufficientFunds { balance: Nat },
    TooOld,
    CreatedInFuture { ledger_time: u64 },
    TemporarilyUnavailable,
    Duplicate { duplicate_of: Nat, canister_id: Option<Principal> },
    FailedToCreate { fee_block: Option<Nat>, refund_block: Option<Nat>, error: String },
}

#[derive(Default)]
pub struct CyclesLedger {
    blocks: usize,
    spent: BTreeMap<Principal, u128>,
    /// The block of each request, and the canister if one was created. The key is the caller, the amount
    /// and the time, which is all that the real ledger compares.
    requests: BTreeMap<(Principal, u128, u64), (usize, Option<Principal>)>,
}

impl CyclesLedger {
    pub fn balance_of(&self, Account { owner }: Account) -> u128 {
        BALANCE - self.spent.get(&owner).unwrap_or(&0)
    }

    pub fn create_canister(
        &mut self,
        sandbox: &mut Sandbox,
        owner: Principal,
        args: CreateCanisterArgs,
    ) -> Result<Created, Refusal> {
        let (now, balance) = (sandbox.time(), self.balance_of(Account { owner }));
        let request = args.created_at_time.map(|time| (owner, args.amount, time));
        if let Some(&(block, canister_id)) = request.and_then(|request| self.requests.get(&request)) {
            return Err(Refusal::Duplicate { duplicate_of: block.into(), canister_id });
        }
        match args.created_at_time {
            _ if args.amount.saturating_add(FEE) > balance => {
                return Err(Refusal::InsufficientFunds { balance: balance.into() });
            }
            Some(time) if time.saturating_add(WINDOW + DRIFT) < now => return Err(Refusal::TooOld),
            Some(time) if time > now + DRIFT => return Err(Refusal::CreatedInFuture { ledger_time: now }),
            _ if self.blocks >= MAX_REQUESTS => return Err(Refusal::TemporarilyUnavailable),
            _ => self.blocks += 1,
        }

        let created = mint(sandbox, owner, args.amount, args.creation_args.unwrap_or_default());
        // A failure is refunded, less a second fee.
        *self.spent.entry(owner).or_default() +=
            FEE + if created.is_ok() { args.amount } else { FEE.min(args.amount) };
        self.requests.extend(request.map(|request| (request, (self.blocks, created.clone().ok()))));
        let block_id = Nat::from(self.blocks);
        match created {
            Ok(canister_id) => Ok(Created { block_id, canister_id }),
            Err(error) => {
                Err(Refusal::FailedToCreate { fee_block: Some(block_id), refund_block: None, error })
            }
        }
    }
}

/// Creates a canister, which gets what is left of `amount` after the creation fee.
fn mint(
    sandbox: &mut Sandbox,
    owner: Principal,
    amount: u128,
    args: CreationArgs,
) -> Result<Principal, String> {
    if args.subnet_selection.is_some_and(|SubnetSelection::Subnet { subnet }| subnet != SUBNET.id) {
        return Err("there is no such subnet".to_owned());
    }
    let fee = sandbox.fees().creation();
    let cycles = amount.checked_sub(fee).ok_or(format!("creating a canister takes {fee} cycles"))?;
    let id = create(sandbox, owner, args.settings).map_err(|reject| reject.message)?;
    sandbox.set_cycles(id, cycles);
    Ok(id)
}
