use std::cell::RefCell;
use std::collections::BTreeSet;
use std::rc::Rc;

/// What calls in progress are working on, so that no two work on the same thing.
pub struct Claims<K>(Rc<RefCell<BTreeSet<K>>>);

/// Ends when it is dropped, which a trap after an await does too.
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
