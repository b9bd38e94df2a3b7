//! What a caller asks the builder for: the transaction's purpose, its bounds and its miner fee.

use std::collections::BTreeMap;

use bitcoin::{Address, Network};
use ree_types::{Intention, Utxo};

use crate::{Coins, DUST_SATS, MAX_INPUTS};

/// What a transaction is to do.
#[derive(Clone, Debug)]
pub struct Plan {
    pub network: Network,
    /// The intentions, in the order of execution. Each `from` is one of their pools or an address of
    /// the wallet.
    pub intentions: Vec<Intention>,
    /// Each pool's UTXO, by address. A pool that has none yet is left out.
    pub pool_utxos: BTreeMap<String, Utxo>,
    /// What the wallet pays to other addresses, out of its inputs or of what the pools pay it. An
    /// address that is listed here gets this much, whatever the intentions' `to` say.
    pub payments: BTreeMap<Address, Coins>,
    /// The wallet address that must sign and be the initiator, because it owns a position.
    pub owner: Option<Address>,
    /// Whether to add the binding tag even where the exchanges do not demand it.
    pub bind: bool,
}

/// What the Orchestrator allows of a transaction, where that is less than the builder's own limits.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Bounds {
    pub max_inputs: usize,
    pub min_output_sats: u64,
    /// Whether each rune that an address gets must have an output of its own.
    pub separates_runes: bool,
}

impl Bounds {
    pub fn new(max_inputs: u32, min_output_sats: u64, separates_runes: bool) -> Self {
        let max_inputs = (max_inputs as usize).min(MAX_INPUTS);
        Self { max_inputs, min_output_sats: min_output_sats.max(DUST_SATS), separates_runes }
    }
}

impl Default for Bounds {
    fn default() -> Self {
        Self { max_inputs: MAX_INPUTS, min_output_sats: DUST_SATS, separates_runes: false }
    }
}

/// A fee rate and a least fee in sats. The miner is paid whichever comes to more.
#[derive(Clone, Copy, Debug, Default)]
pub struct Fee {
    pub sats_per_kvb: u64,
    pub at_least: u64,
}

impl Fee {
    /// The most times that a caller should rebuild to reach a least fee. A higher fee can take another
    /// input, which raises the least fee again.
    pub const MAX_ROUNDS: usize = 6;

    /// The fee that meets `floor` at a size of `vbytes`, and grows in proportion at any larger size.
    pub fn meeting(floor: u64, vbytes: u64) -> Self {
        Self { sats_per_kvb: floor.saturating_mul(1000) / vbytes.max(1), at_least: floor }
    }
}
