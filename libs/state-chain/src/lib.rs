//! The kernel of an exchange on REE.
//!
//! An exchange implements [`Exchange`] and calls [`export_exchange!`]. The kernel supplies REE's
//! methods, storage, the checks on each transaction, signing, blocks and rollback.

mod absence;
mod balance;
mod chain;
mod config;
mod controls;
mod create;
mod draft;
mod exchange;
mod execute;
mod export;
mod head;
mod health;
mod ids;
mod keys;
mod labels;
mod lifecycle;
mod lock;
mod notices;
mod order;
mod pool;
mod positions;
mod reconcile;
mod ree_limits;
mod reserve;
mod revivable;
mod store;
mod throttle;
mod views;

pub use balance::{Balance, CARRIER_SATS};
pub use config::network;
pub use controls::Standing;
pub use create::{
    MAX_POOLS, create_pool, pool_count, remove_unused_pool, reopen_pool, shelve_pool, unshelve_pool,
};
pub use exchange::{Action, Draft, Exchange};
pub use health::{inspect, status};
pub use ids::{PoolId, Rank};
pub use labels::{coin_label, fitted_name};
pub use order::Order;
pub use pool::{Pool, announce, announce_all};
pub use positions::Positions;
pub use ree_limits::ree_limits;
pub use reserve::check_query_cost;
pub use runeway_tx::Coins;
pub use store::{exchange_memory, height, latest_pool, original_pool};
pub use views::watch_pools;

/// What `export_exchange!` expands to.
#[doc(hidden)]
pub mod methods {
    pub use crate::controls::{set_fee_recipient, set_paused};
    pub use crate::execute::{execute_tx, recover_outcome};
    pub use crate::health::watch;
    pub use crate::lifecycle::{install, upgrade};
    pub use crate::notices::{new_block, rollback_tx, unconfirm_txs};
    pub use crate::reconcile::reconcile;
    pub use crate::views::*;
}
