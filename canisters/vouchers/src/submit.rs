//! Serves a request: answers a retry from the log, runs the operation, and charges its fee.
//!
//! The canister pays for every update, so each one that it accepts is either paid for in sats or closes
//! something that was. A request that fails is logged and charged too, and uses up its id. Nobody can
//! therefore send a signed request again later, when it would succeed.

use runeway_api::Reply;
use runeway_api::vouchers::{self, FEES, Request, VoucherError};
use runeway_canister::{log, shortened};

use crate::authority::{Authority, check_deadline, check_length};
use crate::changes::Changes;
use crate::names::{Holder, SATS};
use crate::operations::expiry;
use crate::operations::rules::{self, Kind, Rule};
use crate::store::entries::{self, Asked, Event};
use crate::store::receipts::{self, Receipt, ReceiptKey};
use crate::store::sessions::{self, Session};
use crate::views::show_entry;

/// How often a request may be sent again as an update, for which nobody pays. After that `get_receipt`
/// has the answer.
const FREE_RETRIES: u8 = 10;

/// What is to be done about a request that the canister accepts.
enum Decision {
    Retry { key: ReceiptKey, receipt: Receipt, fingerprint: u64 },
    Serve { key: ReceiptKey, changes: Box<Changes>, failure: Option<VoucherError> },
}

pub fn submit(request: Request) -> Reply<vouchers::Entry, VoucherError> {
    match decide(&request)? {
        Decision::Retry { key, receipt, fingerprint } => {
            receipts::set(key, Receipt { retries: receipt.retries.saturating_add(1), ..receipt });
            Ok(first_answer(receipt, fingerprint)?)
        }
        Decision::Serve { key, changes, failure } => {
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
    }
}

pub fn preview(request: Request) -> Reply<vouchers::Entry, VoucherError> {
    match decide(&request)? {
        Decision::Retry { receipt, fingerprint, .. } => Ok(first_answer(receipt, fingerprint)?),
        Decision::Serve { failure: Some(error), .. } => Err(error.into()),
        Decision::Serve { changes, .. } => Ok(show_entry(entries::count(), changes.entry)),
    }
}

/// Whether the request would be paid for, or is one of the few that are free.
pub fn is_worth_serving(request: &Request) -> bool {
    decide(request).is_ok_and(|decision| match decision {
        Decision::Retry { receipt, .. } => receipt.retries < FREE_RETRIES,
        Decision::Serve { .. } => true,
    })
}

/// An error here changes nothing and costs the account nothing.
fn decide(request: &Request) -> Result<Decision, VoucherError> {
    check_length()?;
    let authority = Authority::of(request)?;
    let Authority { account, delegate, fingerprint } = authority;
    let key = ReceiptKey::new(account, delegate, request.request_id);
    if let Some(receipt) = receipts::get(key) {
        return Ok(Decision::Retry { key, receipt, fingerprint });
    }
    let (session, rule) = (authority.session()?, rules::rule(&request.operation)?);
    // Anybody can send a signed request, so one that is out of date must not cost its signer a fee.
    if request.signature.is_some() {
        check_deadline(request)?;
    }
    let is_short = !rules::has_spare_resources();
    if is_short && rule.kind != Kind::Exit {
        return Err(VoucherError::ExitsOnly);
    }

    let (mut changes, failure) = match run(request, &rule, Changes::new(rule.event, account, session.clone()))
    {
        Ok(changes) => (changes, None),
        Err(error) if is_short => return Err(error),
        Err(error) => {
            (charge_failure(&authority, session, &error).ok_or_else(|| error.clone())?, Some(error))
        }
    };
    let session = delegate.map(|principal| principal.as_slice().to_vec().into());
    changes.entry.request = Some(Asked { id: request.request_id, fingerprint, session });
    Ok(Decision::Serve { key, changes: changes.into(), failure })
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
    let may_be_free = rules::run(&mut changes, &request.operation)?;
    if has_paid || pay(&mut changes) || may_be_free {
        Ok(changes)
    } else {
        Err(VoucherError::FeeUnpaid { sats: rule.fee })
    }
}

/// `None` if the account cannot pay.
fn charge_failure(authority: &Authority, session: Option<Session>, error: &VoucherError) -> Option<Changes> {
    let mut changes = Changes::new(Event::Failure, authority.account, session);
    changes.spend(Holder::Fees, SATS, FEES.request).ok()?;
    changes.entry.error = Some(shortened(&error.to_string()));
    Some(changes)
}

fn first_answer(
    Receipt { entry: index, .. }: Receipt,
    fingerprint: u64,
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
