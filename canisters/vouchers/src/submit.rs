//! Serves a request: answers a retry from the log, runs the operation, and charges its fee.
//!
//! The canister pays for every update, so each one that it accepts is either paid for in sats or closes
//! something that was. A request that fails is logged and charged too, and uses up its id, so that nobody
//! can send it again when it would succeed. If the account cannot pay even that, nothing is stored.

use runeway_api::Reply;
use runeway_api::vouchers::{self, FEES, Request, VoucherError};
use runeway_canister::{log, shortened};

use crate::authority::{Authority, check_deadline, check_length};
use crate::canister_calls::charge_canister;
use crate::changes::Changes;
use crate::names::{Account, Holder, SATS};
use crate::operations::expiry;
use crate::operations::rules::{self, Kind, Rule};
use crate::store::entries::{self, Asked, Event};
use crate::store::receipts::{self, Receipt, ReceiptKey};
use crate::store::sessions::{self, Session};
use crate::views::show_entry;

/// How often a short request that paid its fee may be sent again as an update, for which nobody pays.
/// Any other may be sent again once. After that `preview` and `get_receipt` have the answer.
const FREE_RETRIES: u8 = 10;
/// Room for any request but a long transfer or swap. A longer one is never free.
const SHORT_REQUEST_BYTES: usize = 2_048;

/// A request whose sender is known.
enum Admitted {
    /// Its id was used before.
    Retry(Receipt),
    New {
        session: Option<Session>,
        rule: Rule,
    },
}

pub fn submit(request: Request) -> Reply<vouchers::Entry, VoucherError> {
    let (authority, key, admitted) = admit(&request)?;
    let (changes, failure) = match admitted {
        Admitted::New { session, rule } => attempt(&request, authority, session, &rule)?,
        Admitted::Retry(receipt) => {
            receipts::set(key, Receipt { retries: receipt.retries.saturating_add(1), ..receipt });
            return Ok(first_answer(receipt, authority)?);
        }
    };
    let index = entries::count();
    receipts::set(key, Receipt { entry: index, retries: 0 });
    let entry = changes.commit();
    match entry.event {
        Event::PlaceOrder => expiry::schedule(),
        Event::OpenSession if entry.movements.is_empty() => sessions::note_free_one(entry.account),
        _ => {}
    }
    log::count(entry.event.name());
    failure.map_or_else(|| Ok(show_entry(index, entry)), |error| Err(error.into()))
}

pub fn preview(request: Request) -> Reply<vouchers::Entry, VoucherError> {
    let (authority, _, admitted) = admit(&request)?;
    let (session, rule) = match admitted {
        Admitted::New { session, rule } => (session, rule),
        Admitted::Retry(receipt) => return Ok(first_answer(receipt, authority)?),
    };
    charge_canister(rule.fee_of_failure)?;
    match attempt(&request, authority, session, &rule)? {
        (_, Some(error)) => Err(error.into()),
        (changes, None) => Ok(show_entry(entries::count(), changes.entry)),
    }
}

/// Whether the request would be paid for, or is one of the few that are free. A node gives this few
/// instructions, so a request that can pay is not tried.
pub fn is_worth_serving(request: &Request) -> bool {
    let Ok((authority, _, admitted)) = admit(request) else { return false };
    let is_short = ic0::msg_arg_data_size() <= SHORT_REQUEST_BYTES;
    match admitted {
        Admitted::Retry(receipt) => {
            let first = entries::get(receipt.entry).expect("a receipt names an entry");
            let has_paid = first.movements.iter().any(|moved| moved.to == Holder::Fees);
            (is_short || has_paid) && receipt.retries < if is_short && has_paid { FREE_RETRIES } else { 1 }
        }
        Admitted::New { session, rule } => {
            let mut changes = Changes::new(rule.event, authority.account, session.clone());
            changes.require(SATS, rule.fee).is_ok() && rules::has_spare_resources()
                || (is_short || changes.require(SATS, FEES.request).is_ok())
                    && attempt(request, authority, session, &rule).is_ok()
        }
    }
}

/// An error here changes nothing and costs the account nothing.
fn admit(request: &Request) -> Result<(Authority, ReceiptKey, Admitted), VoucherError> {
    check_length()?;
    let authority = Authority::of(request)?;
    let key = ReceiptKey::new(authority.account, authority.delegate, request.request_id);
    if let Some(receipt) = receipts::get(key) {
        return Ok((authority, key, Admitted::Retry(receipt)));
    }
    // Anybody can send a signed request, so one that is out of date must not cost its signer a fee.
    if request.signature.is_some() {
        check_deadline(request)?;
    }
    Ok((
        authority,
        key,
        Admitted::New { session: authority.session()?, rule: rules::rule(&request.operation)? },
    ))
}

/// Returns what to store, with the cause if that is only the fee of a failure. After an error there is
/// nothing to store.
fn attempt(
    request: &Request,
    authority: Authority,
    session: Option<Session>,
    rule: &Rule,
) -> Result<(Changes, Option<VoucherError>), VoucherError> {
    let Authority { account, delegate, fingerprint } = authority;
    let is_for_exits = !rules::has_spare_resources();
    if is_for_exits && rule.kind != Kind::Exit {
        return Err(VoucherError::ExitsOnly);
    }
    let (mut changes, failure) = match run(request, rule, Changes::new(rule.event, account, session.clone()))
    {
        Ok(changes) => (changes, None),
        Err(error) if is_for_exits => return Err(error),
        Err(error) => {
            (charge_failure(account, session, rule, &error).ok_or_else(|| error.clone())?, Some(error))
        }
    };
    let session = delegate.map(|principal| principal.as_slice().to_vec().into());
    changes.entry.request = Some(Asked { id: request.request_id, fingerprint, session });
    Ok((changes, failure))
}

fn run(request: &Request, rule: &Rule, mut changes: Changes) -> Result<Changes, VoucherError> {
    check_deadline(request)?;
    if changes.session.is_some() && !rule.is_for_sessions {
        let rule =
            "a session only trades; to pay others, release or open a session, the account itself must sign";
        return Err(VoucherError::Unauthorized(rule.to_owned()));
    }
    rules::check_open(rule.kind)?;
    // An account without sats can pay afterwards, out of what the operation brings in.
    let pay = |changes: &mut Changes| changes.spend(Holder::Fees, SATS, rule.fee).is_ok();
    let has_paid = pay(&mut changes);
    let may_be_free = rules::run(&mut changes, &request.operation, has_paid)?;
    if has_paid || pay(&mut changes) || may_be_free {
        Ok(changes)
    } else {
        Err(VoucherError::FeeUnpaid { sats: rule.fee })
    }
}

/// `None` if the account cannot pay.
fn charge_failure(
    account: Account,
    session: Option<Session>,
    rule: &Rule,
    error: &VoucherError,
) -> Option<Changes> {
    let mut changes = Changes::new(Event::Failure, account, session);
    let mut fees = [rule.fee_of_failure, FEES.request].into_iter();
    fees.find(|&fee| changes.spend(Holder::Fees, SATS, fee).is_ok())?;
    changes.entry.error = Some(shortened(&error.to_string()));
    Some(changes)
}

fn first_answer(
    Receipt { entry: index, .. }: Receipt,
    Authority { fingerprint, .. }: Authority,
) -> Result<vouchers::Entry, VoucherError> {
    let entry = entries::get(index).expect("a receipt names an entry");
    if entry.request.as_ref().is_none_or(|asked| asked.fingerprint != fingerprint) {
        return Err(VoucherError::RequestIdUsed { entry: index });
    }
    match entry.error {
        Some(cause) => Err(VoucherError::FailedBefore { entry: index, cause }),
        None => Ok(show_entry(index, entry)),
    }
}
