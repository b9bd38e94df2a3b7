//! Finds out for which account a request speaks, and by what right: as the caller's own, by the
//! account's signature, or through a session.

use candid::Principal;
use ic_cdk::api::{canister_self, msg_arg_data, msg_caller};
use runeway_api::Reply;
use runeway_api::vouchers::{Request, VoucherError, message};
use runeway_state_chain::network;
use runeway_tx::verify_message;

use crate::clock;
use crate::names::Account;
use crate::store::sessions::{self, Session};

/// Room for the longest transfer. The canister pays for each byte.
const MAX_REQUEST_BYTES: usize = 10 * 1_024;

#[derive(Clone, Copy)]
pub struct Authority {
    pub account: Account,
    /// The principal whose session it is, even if that session has ended.
    pub delegate: Option<Principal>,
    /// A hash of the request.
    pub fingerprint: u64,
}

impl Authority {
    /// A session is not looked up here, so that a retry is answered even after it has ended.
    pub fn of(request: &Request) -> Result<Self, VoucherError> {
        let named = request.account.as_deref().map(Account::parse).transpose()?;
        if let Some(signature) = &request.signature {
            return Self::of_signature(request, named, signature);
        }
        let own = Account::of_principal(msg_caller())?;
        let account = named.unwrap_or(own);
        let delegate = (account != own).then(msg_caller);
        Ok(Self { account, delegate, fingerprint: fingerprint(&msg_arg_data()) })
    }

    fn of_signature(
        request: &Request,
        account: Option<Account>,
        signature: &str,
    ) -> Result<Self, VoucherError> {
        let signer = account.as_ref().and_then(|account| Some((*account, account.script()?)));
        let (Some((account, script)), Some(_)) = (signer, request.deadline_time) else {
            return Err(VoucherError::invalid(
                "a signed request names a Bitcoin address as its account, and a deadline_time",
            ));
        };
        let text = message(canister_self(), network(), request);
        verify_message(script, &text, signature)
            .map_err(|cause| VoucherError::Unauthorized(cause.to_string()))?;
        Ok(Self { account, delegate: None, fingerprint: fingerprint(text.as_bytes()) })
    }

    /// The session through which the request comes, unless it comes from the account itself.
    pub fn session(&self) -> Result<Option<Session>, VoucherError> {
        let Some(principal) = self.delegate else { return Ok(None) };
        let mut live = sessions::of_account(self.account).into_iter().filter(Session::is_live);
        let none = || {
            VoucherError::Unauthorized(format!(
                "{principal} has no session for this account, or it has ended"
            ))
        };
        live.find(|session| session.principal == principal).map(Some).ok_or_else(none)
    }
}

pub fn check_length() -> Result<(), VoucherError> {
    if ic0::msg_arg_data_size() > MAX_REQUEST_BYTES {
        return Err(VoucherError::invalid(format!("a request has up to {MAX_REQUEST_BYTES} bytes")));
    }
    Ok(())
}

pub fn check_deadline(request: &Request) -> Result<(), VoucherError> {
    match request.deadline_time.filter(|&deadline| u64::from(deadline) < clock::now()) {
        Some(deadline) => Err(VoucherError::Expired(format!(
            "the deadline was {deadline}, and the time is {}",
            clock::now()
        ))),
        None => Ok(()),
    }
}

pub fn get_message(request: Request) -> Reply<String, VoucherError> {
    check_length()?;
    Ok(message(canister_self(), network(), &request))
}

/// A quick hash, which is stored and so must never change. It need not resist forgery: only the sender of
/// a request can choose what it is compared with, and a collision just gets them the first answer.
fn fingerprint(bytes: &[u8]) -> u64 {
    const ODD: u64 = 0x9e37_79b9_7f4a_7c15;
    let (words, tail) = bytes.as_chunks();
    let words =
        words.iter().map(|&word| u64::from_le_bytes(word)).chain(tail.iter().map(|&byte| byte.into()));
    words.fold(bytes.len() as u64, |hash, word| (hash ^ word).wrapping_mul(ODD).rotate_left(29))
}
