//! Opens and closes sessions.
//!
//! A session's cap limits what leaves the account of each asset, whatever comes back. So it holds even
//! when a thief trades with the thief's own pool or order, at any price.

use candid::Principal;
use runeway_api::vouchers::{OpenSession, VoucherError};

use crate::changes::Changes;
use crate::clock;
use crate::names::{Account, Asset};
use crate::store::sessions::{self, Session};
use crate::store::{balances, entries};

const MAX_SESSIONS: usize = 8;
const MAX_CAPS: usize = 16;
const MAX_DAYS: u64 = 30;

pub fn open(changes: &mut Changes, request: &OpenSession) -> Result<(), VoucherError> {
    let (account, &OpenSession { principal, expires_at, .. }) = (changes.account(), request);
    if Account::of_principal(principal)? == account {
        return Err(VoucherError::invalid("a principal needs no session for its own account"));
    }
    if clock::has_ended(expires_at) || u64::from(expires_at) > clock::now() + MAX_DAYS * 86_400 {
        return Err(VoucherError::invalid(format!("a session ends within the next {MAX_DAYS} days")));
    }
    if request.cap.len() > MAX_CAPS {
        return Err(VoucherError::invalid(format!("a cap names up to {MAX_CAPS} assets")));
    }
    let mut allowance = Vec::new();
    for cap in &request.cap {
        let asset = Asset::parse(&cap.asset)?;
        if allowance.iter().any(|&(known, _)| known == asset) {
            return Err(VoucherError::invalid(format!("the cap names {asset} twice")));
        }
        allowance.push((asset, cap.amount));
    }

    let (kept, ended): (Vec<_>, Vec<_>) = sessions::of_account(account)
        .into_iter()
        .partition(|old| old.is_live() && old.principal != principal);
    if kept.len() >= MAX_SESSIONS {
        return Err(VoucherError::LimitReached(format!(
            "an account may have {MAX_SESSIONS} sessions; close one"
        )));
    }
    changes.sessions.extend(ended.iter().map(|old| ((account, old.id), None)));
    let id = entries::count();
    changes.sessions.insert((account, id), Some(Session { id, principal, expires_at, allowance }));
    Ok(())
}

/// An account that holds only runes gets one session for free, in which it can sell some for sats.
pub fn may_be_free(account: Account) -> bool {
    !sessions::had_a_free_one(account) && !balances::list(account, None, 1).is_empty()
}

/// `None` closes every session.
pub fn close(changes: &mut Changes, principal: Option<Principal>) -> Result<(), VoucherError> {
    if changes.session.as_ref().is_some_and(|own| principal != Some(own.principal)) {
        return Err(VoucherError::Unauthorized("a session can close only itself".to_owned()));
    }
    let account = changes.account();
    let mut closed = sessions::of_account(account);
    closed.retain(|session| principal.is_none_or(|principal| session.principal == principal));
    if closed.is_empty() {
        return Err(VoucherError::NotFound("the account has no such session".to_owned()));
    }
    changes.sessions.extend(closed.iter().map(|session| ((account, session.id), None)));
    Ok(())
}
