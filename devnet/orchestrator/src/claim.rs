//! Locks that keep two calls from working on the same thing while one of them awaits.

use bitcoin::Txid;
use runeway_canister::Claims;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Subject {
    Transaction(Txid),
    /// The outbox of the exchange with this number.
    Outbox(u32),
}

thread_local! {
    // The locks are on the heap, because the calls that hold them do not outlive an upgrade either.
    static CLAIMS: Claims<Subject> = Claims::default();
}

pub type Claim = runeway_canister::Claim<Subject>;

/// Takes the lock on `subject`. Returns `None` while another call holds it.
pub fn claim(subject: Subject) -> Option<Claim> {
    CLAIMS.with(|claims| claims.take(subject))
}
