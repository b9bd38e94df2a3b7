//! Locks by key. Other messages run while a call awaits, so a call claims what it is working on.

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::rc::Rc;

/// The keys that calls in progress have claimed.
pub struct Claims<K>(Rc<RefCell<BTreeSet<K>>>);

/// A claim on one key. It ends when it is dropped, which also happens if the call traps after an await.
pub struct Claim<K: Ord> {
    claims: Rc<RefCell<BTreeSet<K>>>,
    key: K,
}

impl<K> Default for Claims<K> {
    fn default() -> Self {
        Self(Rc::default())
    }
}

impl<K: Clone + Ord> Claims<K> {
    /// Claims `key`, or returns `None` if another call holds it.
    pub fn take(&self, key: K) -> Option<Claim<K>> {
        let is_free = self.0.borrow_mut().insert(key.clone());
        is_free.then(|| Claim { claims: self.0.clone(), key })
    }
}

impl<K: Ord> Drop for Claim<K> {
    fn drop(&mut self) {
        self.claims.borrow_mut().remove(&self.key);
    }
}
