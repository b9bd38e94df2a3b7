//! The kernel of an exchange on REE: all that an exchange needs besides its own accounting.
//!
//! An exchange is a canister that owns pools, and a pool is one Taproot address with one UTXO at it. A
//! user signs a transaction that spends that UTXO, and sends it to REE's Orchestrator with
//! *intentions*, which say what it asks of each pool. The Orchestrator has each exchange check and sign
//! its part, broadcasts the transaction, and later announces its block or its rollback.
//!
//! An exchange implements [`Exchange`] and calls [`export_exchange!`]. The kernel supplies REE's
//! methods, storage, the checks on each transaction, signing, blocks and rollbacks.
//! `docs/writing-an-exchange.md` walks through an example.
//!
//! # Layers
//!
//! From top to bottom. A module imports only modules that come after it in this list.
//!
//! 1. What the canister exports: `export`, `lifecycle`, `health`, `views`, `controls`, `notices`,
//!    `execute` and `reconcile`.
//! 2. Following Bitcoin: `chain`, `head` and `revivable`.
//! 3. What an exchange's own code calls: `labels`, `create`, `pool`, `reserve` and `draft`.
//! 4. What an exchange implements, and the types of that trait: `exchange`, `positions`, `order` and
//!    `balance`.
//! 5. Helpers that know no exchange: `config`, `keys`, `ree_limits`, `lock`, `throttle` and `absence`.
//! 6. Stable memory and its keys: `store` and `ids`.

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
pub use config::{is_orchestrator, network, parse_holder};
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
pub use reconcile::{is_worth_reconciling, request as reconcile_soon};
pub use ree_limits::ree_limits;
pub use reserve::{check_query_cost, has_spare_signatures};
pub use runeway_tx::Coins;
pub use store::{exchange_memory, height, latest_pool, original_pool};
pub use views::{tx_progress, watch_pools};

/// The functions that `export_exchange!` and `export_controls!` expand to.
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
