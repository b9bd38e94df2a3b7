//! Works out the miner's fee. The Orchestrator gives the least fee for a transaction, which is called
//! its *floor*. The rate that was read last serves for estimates.

use std::cell::Cell;

use runeway_api::orchestrator::{EstimateMinTxFeeArgs, TxOutputType};
use runeway_api::router::RouterError;
use runeway_canister::{ask, shortened};

use crate::{config, index, ree};

/// The weights of a Taproot input and output, in quarters of a vbyte.
const INPUT_WEIGHT: usize = 230;
const OUTPUT_WEIGHT: usize = 172;

thread_local! {
    /// The rate for comparing routes and for quotes. A prepared transaction pays its own floor instead.
    static SATS_PER_KVB: Cell<u64> = const { Cell::new(2_000) };
}

pub async fn floor(shape: EstimateMinTxFeeArgs) -> Result<u64, RouterError> {
    let reply = ask::<Result<u64, String>>(config::get().orchestrator, "estimate_min_tx_fee", (shape,)).await;
    reply
        .flatten()
        .map_err(|cause| RouterError::Unavailable(format!("no fee estimate: {}", shortened(&cause))))
}

/// Asks the Orchestrator for the current rate. The previous rate stays if there is no answer.
pub async fn read_rate() {
    let (input_types, mut output_types) = (vec![TxOutputType::P2TR; 2], vec![TxOutputType::P2TR; 3]);
    output_types.push(TxOutputType::OpReturn(20));
    // REE may insist that an estimate names a pool, and charges more for a pool with pending
    // transactions.
    let pool_address = ree::limits().quirks.needs_pool_for_estimate.then(index::calm_pool).flatten();
    let shape =
        EstimateMinTxFeeArgs { input_types, output_types, pool_address: pool_address.into_iter().collect() };
    if let Ok(sats) = floor(shape).await {
        SATS_PER_KVB.set(sats.saturating_mul(1_000) / vbytes(2, 3, 20));
    }
}

pub fn sats_per_kvb() -> u64 {
    SATS_PER_KVB.get()
}

pub fn estimate(inputs: usize, outputs: usize, runestone_bytes: usize) -> u128 {
    (u128::from(vbytes(inputs, outputs, runestone_bytes)) * u128::from(SATS_PER_KVB.get())).div_ceil(1_000)
}

fn vbytes(inputs: usize, outputs: usize, runestone_bytes: usize) -> u64 {
    (42 + inputs * INPUT_WEIGHT + outputs * OUTPUT_WEIGHT + 4 * (9 + runestone_bytes)).div_ceil(4) as u64
}
