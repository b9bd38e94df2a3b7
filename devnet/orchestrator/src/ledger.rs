//! A regtest Bitcoin with runes. It makes no calls, so each change to it is atomic.
//!
//! From top to bottom: `miner`; `mining`, `confirmed` and `whereabouts`; `mempool`; `policy`; `runes`
//! and `time_locks`; `chain`; `transactions`, `outputs` and `graph`.

pub mod chain;
pub mod confirmed;
mod graph;
pub mod mempool;
pub mod miner;
pub mod mining;
pub mod outputs;
pub mod policy;
pub mod runes;
#[cfg(test)]
mod tests;
mod time_locks;
pub mod transactions;
pub mod whereabouts;

use bitcoin::Network;

pub const NETWORK: Network = Network::Regtest;
