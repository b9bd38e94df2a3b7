//! Keeps two calls from working on one thing while either of them awaits.

use std::cell::RefCell;
use std::collections::BTreeSet;

use bitcoin::Txid;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Subject {
    Transaction(Txid),
    /// Of the exchange with this number.
    Outbox(u32),
}

thread_local! {
    // On the heap, because the calls that hold these do not outlive an upgrade either.
    static CLAIMED: RefCell<BTreeSet<Subject>> = RefCell::default();
}

/// Released when dropped, which the cleanup after a trap also does.
pub struct Claim(Subject);

impl Claim {
    /// `None` while another call holds it.
    pub fn take(subject: Subject) -> Option<Self> {
        CLAIMED.with_borrow_mut(|claimed| claimed.insert(subject)).then(|| Self(subject))
    }
}

impl Drop for Claim {
    fn drop(&mut self) {
        CLAIMED.with_borrow_mut(|claimed| claimed.remove(&self.0));
    }
}
