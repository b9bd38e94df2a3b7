//! The table of operations: what each costs, whether a session may ask for it, and what stops it.

use runeway_api::vouchers::{FEES, Operation, VoucherError};
use runeway_state_chain::{Standing, has_spare_signatures};

use super::{liquidity, orders, release, sessions, swap, transfer};
use crate::changes::Changes;
use crate::store::entries::Event;
use crate::store::vaults;

/// Three quarters of the 32 GiB that the canister can address. The rest is kept for exits.
const MAX_PAGES_FOR_TRADES: u64 = 24 << 14;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    /// It stops while the canister is paused, halted or short of resources.
    Trade,
    /// Like a trade, but a pause does not stop it.
    Payment,
    /// A step towards leaving. Nothing here stops it.
    Exit,
}

pub struct Rule {
    pub event: Event,
    pub kind: Kind,
    /// In sats, with the fee of every request.
    pub fee: u128,
    /// A search is paid for even if the operation then fails.
    pub fee_of_failure: u128,
    pub is_for_sessions: bool,
}

pub fn rule(operation: &Operation) -> Result<Rule, VoucherError> {
    let (event, kind, extra_fee, is_for_sessions) = match operation {
        Operation::Transfer(transfer) => {
            let further = transfer.payments.len().saturating_sub(1) as u128;
            (Event::Transfer, Kind::Payment, further * FEES.payee, false)
        }
        Operation::Release(_) => (Event::Release, Kind::Exit, FEES.release, false),
        Operation::Swap(swap) => {
            let has_recipients = swap.recipients.iter().flatten().next().is_some();
            (Event::Swap, Kind::Trade, swap::extra_fee(swap), !has_recipients)
        }
        Operation::PlaceOrder(_) => (Event::PlaceOrder, Kind::Trade, FEES.order, true),
        Operation::CancelOrder(_) => (Event::CancelOrder, Kind::Exit, 0, true),
        Operation::CreatePool(_) => (Event::CreatePool, Kind::Trade, FEES.pool, true),
        Operation::AddShares(_) => (Event::AddShares, Kind::Trade, 0, true),
        Operation::RemoveShares(_) => (Event::RemoveShares, Kind::Exit, 0, true),
        Operation::OpenSession(_) => (Event::OpenSession, Kind::Payment, 0, false),
        Operation::CloseSession(_) => (Event::CloseSession, Kind::Exit, 0, true),
        _ => return Err(unknown()),
    };
    let fee = FEES.request + extra_fee;
    let fee_of_failure = if matches!(event, Event::Swap | Event::PlaceOrder) { fee } else { FEES.request };
    Ok(Rule { event, kind, fee, fee_of_failure, is_for_sessions })
}

/// Runs an operation. Returns whether it may go without its fee if the account has too few sats. That is
/// so if it closes something that was paid for, since nobody may be kept in by a fee.
pub fn run(changes: &mut Changes, operation: &Operation, has_paid: bool) -> Result<bool, VoucherError> {
    match operation {
        Operation::Transfer(request) => transfer::transfer(changes, request).map(|()| false),
        Operation::Release(request) => {
            release::release(changes, request).map(|()| changes.held(request.coin.into()) == 0)
        }
        Operation::Swap(request) => swap::swap(changes, request, has_paid).map(|()| false),
        Operation::PlaceOrder(_) if !has_paid => {
            Err(VoucherError::FeeUnpaid { sats: FEES.request + FEES.order })
        }
        Operation::PlaceOrder(request) => orders::place(changes, request).map(|()| false),
        Operation::CancelOrder(request) => orders::cancel(changes, request.order).map(|()| true),
        Operation::CreatePool(request) => liquidity::create_pool(changes, request).map(|()| false),
        Operation::AddShares(request) => liquidity::add(changes, request).map(|()| false),
        Operation::RemoveShares(request) => {
            liquidity::remove(changes, request).map(|shares_left| shares_left == 0)
        }
        Operation::OpenSession(request) => {
            sessions::open(changes, request).map(|()| sessions::may_be_free(changes.account()))
        }
        Operation::CloseSession(request) => sessions::close(changes, request.principal).map(|()| true),
        _ => Err(unknown()),
    }
}

fn unknown() -> VoucherError {
    VoucherError::invalid("the canister does not know this operation")
}

/// Whether there are cycles and memory beyond what exits need.
pub fn has_spare_resources() -> bool {
    has_spare_signatures() && ic_cdk::stable::stable_size() < MAX_PAGES_FOR_TRADES
}

pub fn check_open(kind: Kind) -> Result<(), VoucherError> {
    match kind {
        Kind::Exit => Ok(()),
        _ if vaults::is_any_in_doubt() => Err(VoucherError::Halted),
        Kind::Trade if Standing::of_exchange().is_paused => Err(VoucherError::Paused),
        _ => Ok(()),
    }
}
