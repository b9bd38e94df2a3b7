//! The names of who holds vouchers and of what is held, as they are stored and as callers write them.

mod account;
mod asset;
mod holder;

pub use self::account::{Account, AccountKey};
pub use self::asset::{Asset, AssetKey, BTC, PoolNumber, SATS};
pub use self::holder::{Holder, OrderId};
