//! The kernel of an exchange on REE.
//!
//! An exchange implements [`Exchange`] and calls [`export_exchange!`]. The kernel supplies REE's
//! methods, storage, the checks on each transaction, signing, blocks and rollback.

mod absence;
mod chain;
mod config;
mod controls;
mod create;
mod draft;
mod exchange;
mod execute;
mod export;
mod health;
mod keys;
mod labels;
mod lock;
mod notices;
mod pool;
mod reconcile;
mod ree_limits;
mod reserve;
mod revivable;
mod store;
mod throttle;
mod views;

pub use config::network;
pub use controls::Standing;
pub use create::{
    MAX_POOLS, create_pool, pool_count, remove_unused_pool, reopen_pool, shelve_pool, unshelve_pool,
};
pub use draft::{Draft, Positions};
pub use exchange::{Action, Balance, CARRIER_SATS, Exchange, Order, PoolId, Rank};
pub use health::{inspect, status};
pub use labels::{coin_label, fitted_name};
pub use pool::{Pool, announce, announce_all};
pub use ree_limits::ree_limits;
pub use reserve::check_query_cost;
pub use runeway_tx::Coins;
pub use store::{exchange_memory, latest_pool, original_pool};
pub use views::watch_pools;

/// The height of the latest block, or zero before the first.
pub fn height() -> u32 {
    store::tip().height.unwrap_or(0)
}

/// What `export_exchange!` expands to.
#[doc(hidden)]
pub mod methods {
    pub use crate::config::{install, upgrade};
    pub use crate::controls::{set_fee_recipient, set_paused};
    pub use crate::execute::{execute_tx, recover_outcome};
    pub use crate::health::watch;
    pub use crate::notices::{new_block, rollback_tx, unconfirm_txs};
    pub use crate::reconcile::reconcile;
    pub use crate::views::*;
}
