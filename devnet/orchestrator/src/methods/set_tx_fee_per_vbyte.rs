//! Sets the rate from which the least miner fee is worked out.

use runeway_api::orchestrator::SetTxFeePerVbyteArgs;

use super::access::require_controller;
use crate::storage::Number;

const MAX_SATS_PER_VBYTE: u64 = 100_000;

/// Only the medium rate has an effect.
pub fn set_tx_fee_per_vbyte(rates: SetTxFeePerVbyteArgs) -> Result<(), String> {
    require_controller()?;
    if ![1, rates.low, rates.medium, rates.high, MAX_SATS_PER_VBYTE].is_sorted() {
        return Err(format!("the rates must be 1 <= low <= medium <= high <= {MAX_SATS_PER_VBYTE}"));
    }
    Number::SatsPerVbyte.set(rates.medium);
    Ok(())
}
