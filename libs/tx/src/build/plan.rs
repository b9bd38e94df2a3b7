use std::collections::BTreeMap;

use bitcoin::{Address, Network};
use ree_types::{Intention, Utxo};

use crate::{Coins, DUST_SATS, MAX_INPUTS};

/// What a transaction is to do.
#[derive(Clone, Debug)]
pub struct Plan {
    pub network: Network,
    /// In the order of execution. Each `from` is a pool of the plan or an address of the wallet.
    pub intentions: Vec<Intention>,
    /// Each pool's UTXO, by address. A pool that has none yet is left out.
    pub pool_utxos: BTreeMap<String, Utxo>,
    /// What the wallet pays on, out of its inputs or of what the pools pay it. An address that is
    /// here gets this much, whatever the intentions' `to` say.
    pub payments: BTreeMap<Address, Coins>,
    /// The wallet address that must sign and be the initiator, because it owns a position.
    pub owner: Option<Address>,
    /// Binds the intentions to the transaction even where the exchanges do not insist.
    pub bind: bool,
}

/// What the Orchestrator allows of a transaction, where that is less than the builder's own limits.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Bounds {
    pub max_inputs: usize,
    pub min_output_sats: u64,
    /// Each kind of rune that an address gets has an output of its own.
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

/// The miner is paid the greater of the two.
#[derive(Clone, Copy, Debug, Default)]
pub struct Fee {
    pub sats_per_kvb: u64,
    pub at_least: u64,
}

impl Fee {
    /// How often to rebuild for a fee floor: a higher fee can take another input, which raises it.
    pub const MAX_ROUNDS: usize = 6;

    /// The fee that meets `floor` at a size of `vbytes`, and grows in step with any larger size.
    pub fn meeting(floor: u64, vbytes: u64) -> Self {
        Self { sats_per_kvb: floor.saturating_mul(1000) / vbytes.max(1), at_least: floor }
    }
}
