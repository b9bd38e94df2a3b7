//! The interface of the vouchers canister. A *voucher* is a balance in that canister's *ledger*, backed
//! by a coin in one of its *vaults* on Bitcoin. Vouchers are traded and paid in one message.
//!
//! Three things are written as text, so that later releases can add kinds of each:
//!
//! - An *account* is a Bitcoin address or a principal.
//! - An *asset* is a coin's id such as "0:0", or "shares:7" for the shares of pool 7.
//! - A *holder* is an account, "pool:7", "order:12", "fees", or "vault:" and a vault's address.

mod config;
mod error;
mod ledger;
mod market;
mod message;
mod request;
mod vault;

pub use self::config::*;
pub use self::error::*;
pub use self::ledger::*;
pub use self::market::*;
pub use self::message::*;
pub use self::request::*;
pub use self::vault::*;
