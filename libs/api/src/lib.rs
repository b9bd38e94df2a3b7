//! The Candid types of Runeway's canisters, and of the REE services that they talk to.

pub mod amm;
pub mod exchange;
mod failure;
mod fee;
pub mod indexer;
pub mod ledger;
pub mod lending;
mod network;
pub mod orchestrator;
pub mod router;

pub use failure::{Failure, Reply};
pub use network::Network;
pub use ree_types::{self, CoinBalance, CoinId, Txid, Utxo};

/// The most entries in one page of a list, and the number given when no limit is asked for.
pub const MAX_PAGE: u32 = 100;

/// How many entries a request's `limit` asks for: 1 to `MAX_PAGE`.
pub fn page_size(limit: Option<u32>) -> usize {
    limit.unwrap_or(MAX_PAGE).clamp(1, MAX_PAGE) as usize
}
