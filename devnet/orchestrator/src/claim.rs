//! Keeps two calls from working on one thing while either of them awaits.

use bitcoin::Txid;
use runeway_canister::Claims;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Subject {
    Transaction(Txid),
    /// Of the exchange with this number.
    Outbox(u32),
}

thread_local! {
    // On the heap, because the calls that hold these do not outlive an upgrade either.
    static CLAIMS: Claims<Subject> = Claims::default();
}

pub type Claim = runeway_canister::Claim<Subject>;

/// `None` while another call holds it.
pub fn claim(subject: Subject) -> Option<Claim> {
    CLAIMS.with(|claims| claims.take(subject))
}
