//! The Candid types of Runeway's canisters, and of the REE services that they talk to.

pub mod admin;
pub mod amm;
pub mod bitcoin_canister;
pub mod exchange;
mod failure;
mod fee;
pub mod indexer;
pub mod ledger;
pub mod lending;
mod network;
pub mod operation;
pub mod orchestrator;
mod page;
pub mod router;
mod units;

pub use failure::{Failure, Reply};
pub use network::Network;
pub use page::{MAX_PAGE, Page, PageRequest, page_size};
pub use ree_types::{self, CoinBalance, CoinId, Txid, Utxo};
pub use units::Units;

/// The names under which the exchanges are registered with the Orchestrator.
pub const AMM_ID: &str = "RUNEWAY_AMM";
pub const LENDING_ID: &str = "RUNEWAY_LENDING";

/// The argument of a method that needs none yet.
#[derive(candid::CandidType, Clone, Copy, Debug, Default, serde::Deserialize, PartialEq, Eq)]
pub struct EmptyRequest {}
