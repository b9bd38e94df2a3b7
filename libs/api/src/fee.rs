//! Describes a PSBT to the Orchestrator, in order to ask for its minimum miner fee.

use bitcoin::Psbt;
use ree_types::IntentionSet;

use crate::orchestrator::{EstimateMinTxFeeArgs, TxOutputType};

impl EstimateMinTxFeeArgs {
    /// The arguments that ask for the minimum fee of exactly this transaction.
    pub fn of(psbt: &Psbt, set: &IntentionSet) -> Self {
        let mut pool_address: Vec<String> =
            set.intentions.iter().map(|intention| intention.pool_address.clone()).collect();
        pool_address.sort();
        pool_address.dedup();
        let prevouts = psbt.inputs.iter().filter_map(|input| input.witness_utxo.as_ref());
        Self {
            input_types: prevouts.map(|prevout| TxOutputType::of(&prevout.script_pubkey)).collect(),
            output_types: psbt
                .unsigned_tx
                .output
                .iter()
                .map(|output| TxOutputType::of(&output.script_pubkey))
                .collect(),
            pool_address,
        }
    }
}
