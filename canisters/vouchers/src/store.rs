//! The ledger's stable memory, one file for each kind of record. Nothing here checks a rule.
//!
//! The kernel leaves 128 regions to an exchange. A region's number is never reused, nor is a field's.
//!
//! | Regions | File |
//! |---|---|
//! | 0 | `settings`, beside this folder |
//! | 1, 2 | `balances` |
//! | 3 to 5 | `entries` |
//! | 6 | `receipts` |
//! | 7 | `pools` |
//! | 8 to 11 | `orders` |
//! | 12, 13 | `sessions` |
//! | 14 to 17 | `vaults` |
//! | 18 | `releases` |

pub mod balances;
pub mod entries;
pub mod orders;
pub mod pools;
pub mod receipts;
pub mod releases;
pub mod sessions;
pub mod vaults;

/// Lays out every structure, so that no query or refused call is the first to write one.
pub fn open() {
    balances::open();
    entries::open();
    orders::open();
    pools::open();
    receipts::open();
    releases::open();
    sessions::open();
    vaults::open();
}
