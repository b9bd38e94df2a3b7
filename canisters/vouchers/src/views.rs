//! The queries that only read: of the ledger's accounts and log, of its market, and of the vaults.

mod ledger;
mod market;
mod vaults;

pub use self::ledger::{get_balances, get_entries, get_receipt, get_sessions, show_entry};
pub use self::market::{get_order_book, get_pool, list_orders, list_pools};
pub use self::vaults::{get_deposit, get_releases, get_reserves};
