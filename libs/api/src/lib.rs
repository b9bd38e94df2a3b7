//! The Candid types of Runeway's canisters, and of the REE services that they call. Canisters and
//! clients know each other only through these types. Doc comments here are copied into the `.did`
//! files, which is why they say "null" for `None`.
//!
//! The layers, from top to bottom. A file imports only from its own layer and those below, and never in
//! a circle.
//!
//! - [`operation`] has the status and log of every canister.
//! - [`router`] has the router's interface.
//! - [`vouchers`] has that of the vouchers canister, and [`trade`] the payees of any trade.
//! - [`amm`] and [`lending`] have the interfaces of the two exchanges.
//! - [`admin`] has ownership and pauses, and builds on [`exchange`], which has what all exchanges
//!   offer.
//! - [`orchestrator`] with `fee`, [`indexer`] and [`bitcoin_canister`] describe services that others
//!   run. [`ledger`] describes their local stand-in.
//! - `failure`, `page`, `network` and `units` serve all the others.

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
pub mod trade;
mod units;
pub mod vouchers;

pub use failure::{Failure, Reply};
pub use network::Network;
pub use page::{MAX_PAGE, Page, PageRequest, page_size};
pub use ree_types::{self, CoinBalance, CoinId, Txid, Utxo};
pub use units::Units;

/// The name under which the AMM is registered with the Orchestrator.
pub const AMM_ID: &str = "RUNEWAY_AMM";
/// The name under which lending is registered with the Orchestrator.
pub const LENDING_ID: &str = "RUNEWAY_LENDING";
/// The name under which the vouchers canister is registered with the Orchestrator.
pub const VOUCHERS_ID: &str = "RUNEWAY_VOUCHERS";

/// The argument of a method that takes no input. It is a record so that it can gain fields later.
#[derive(candid::CandidType, Clone, Copy, Debug, Default, serde::Deserialize, PartialEq, Eq)]
pub struct EmptyRequest {}
