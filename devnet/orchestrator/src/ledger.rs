//! A regtest Bitcoin with runes. It makes no calls, so each change to it is atomic.

pub mod chain;
pub mod confirmed;
mod graph;
pub mod mempool;
pub mod miner;
pub mod outputs;
pub mod policy;
pub mod runes;
#[cfg(test)]
mod tests;
mod time_locks;
pub mod transactions;

use bitcoin::hashes::Hash;
use bitcoin::{Network, Txid};

pub const NETWORK: Network = Network::Regtest;

/// For what appears without a transaction: a faucet's output and an etching.
fn invented_txid(serial: u64) -> Txid {
    Txid::hash(&serial.to_be_bytes())
}
