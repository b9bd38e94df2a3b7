//! Reads long lists in pages, so that no reply grows with the size of a list.

use candid::CandidType;
use serde::Deserialize;

/// The most entries in one page of a list, and the number given when no limit is asked for.
pub const MAX_PAGE: u32 = 100;

/// How many entries a request's `limit` asks for: 1 to `MAX_PAGE`.
pub fn page_size(limit: Option<u32>) -> usize {
    limit.unwrap_or(MAX_PAGE).clamp(1, MAX_PAGE) as usize
}

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct Page<T, Key> {
    pub items: Vec<T>,
    /// Pass this in the next request to get the following page. Null on the last page.
    pub next: Option<Key>,
}

impl<T, Key> Page<T, Key> {
    /// Builds a page. It asks `read` for one entry more than the page holds, to learn whether another
    /// page follows.
    pub fn read(limit: Option<u32>, read: impl FnOnce(usize) -> Vec<T>, key: impl Fn(&T) -> Key) -> Self {
        let size = page_size(limit);
        let mut items = read(size + 1);
        let next = (items.len() > size).then(|| key(&items[size - 1]));
        items.truncate(size);
        Self { items, next }
    }

    pub fn map<U>(self, view: impl FnMut(T) -> U) -> Page<U, Key> {
        Page { items: self.items.into_iter().map(view).collect(), next: self.next }
    }
}

/// Asks for a page of a list that is in order of address.
#[derive(CandidType, Clone, Debug, Default, Deserialize, PartialEq, Eq)]
pub struct PageRequest {
    /// The `next` of the previous page.
    pub after: Option<String>,
    /// The most entries to return: 1 to 100, by default 100.
    pub limit: Option<u32>,
}
