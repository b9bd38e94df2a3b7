//! Signs and sends a request to the vouchers' ledger.
//!
//! The ledger serves each request id of an account once. So a request without a reply is sent again as
//! it is, and one whose outcome stays unknown is reported as `Exit::Unsettled`, with its id.

use std::time::Duration;

use anyhow::{Error, Result, anyhow};
use candid::Principal;
use runeway_api::vouchers::{Entry, ReceiptRequest, Request};
use runeway_client::{ClientError, Key};

use crate::clock;
use crate::exit::Exit;
use crate::output::progress;
use crate::session::Session;

/// The pause before each further try.
const PAUSES: [Duration; 3] = [Duration::from_secs(1), Duration::from_secs(2), Duration::from_secs(4)];
/// Anybody who sees a signed request can send it, even one that its preview refused, so it ends soon.
const SIGNED_SECONDS: u32 = 300;

/// An account, and the right by which this program acts for it.
pub enum Actor {
    /// The key's address. Each request is signed.
    Wallet(Key),
    /// The identity's own account.
    Principal(Principal),
    /// An account that has opened a session for the identity.
    Session { account: String, principal: Principal },
}

/// An id that no other request has.
pub fn new_id() -> Result<u64> {
    getrandom::u64().map_err(|cause| anyhow!("this machine gives no randomness: {cause}"))
}

impl Actor {
    pub fn account(&self) -> String {
        match self {
            Self::Wallet(key) => key.address().to_string(),
            Self::Principal(principal) => principal.to_text(),
            Self::Session { account, .. } => account.clone(),
        }
    }

    /// The entry that served a request id, if one has. It may be a failure.
    pub fn receipt(&self, session: &mut Session, request_id: u64) -> Result<Option<Entry>> {
        let delegate = match self {
            Self::Session { principal, .. } => Some(*principal),
            _ => None,
        };
        let request = ReceiptRequest { account: self.account(), session: delegate, request_id };
        Ok(session.vouchers()?.query("get_receipt", request)?)
    }

    pub fn send(&self, session: &mut Session, request: Request) -> Result<Entry> {
        let request = match self {
            Self::Wallet(key) => {
                let deadline = request.deadline_time.map_or_else(|| clock::after(SIGNED_SECONDS), Ok)?;
                session.vouchers()?.sign(key, request, deadline)?
            }
            Self::Principal(_) => request,
            Self::Session { account, .. } => request.for_account(account),
        };
        let (mut pauses, mut is_in_doubt) = (PAUSES.iter(), false);
        loop {
            let error = match session.vouchers()?.submit(&request) {
                Ok(entry) => return Ok(entry),
                Err(error) => error,
            };
            let is_lost = matches!(error, ClientError::Unreachable { .. });
            is_in_doubt |= is_lost;
            if !is_in_doubt {
                return Err(error.into());
            }
            // A preview answers a request that was served with its entry, and another under the same
            // id with a refusal.
            let is_served = matches!(self.receipt(session, request.request_id), Ok(Some(_)));
            if is_served {
                match session.vouchers()?.query("preview", &request) {
                    Err(ClientError::Unreachable { .. }) => {}
                    answer => return Ok(answer?),
                }
            }
            match pauses.next().filter(|_| is_lost) {
                Some(&pause) => {
                    progress(format!("No reply. Sending the same request again in {} s…", pause.as_secs()));
                    std::thread::sleep(pause);
                }
                None => return Err(Error::new(error).context(Exit::Unsettled(request.request_id))),
            }
        }
    }
}
