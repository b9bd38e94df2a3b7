//! Works out the least miner fee that `invoke` accepts for a transaction of a given shape.

use bitcoin::transaction::{InputWeightPrediction, predict_weight};
use runeway_api::orchestrator::{EstimateMinTxFeeArgs, TxOutputType};
use runeway_tx::{MAX_INPUTS, MAX_INTENTIONS, MAX_OUTPUTS, MAX_RUNESTONE_BYTES};

use crate::exchanges::settings;
use crate::storage::Number;

const DEFAULT_SATS_PER_VBYTE: u64 = 2;

/// The pools do not enter the price: how REE charges for a long queue is not published.
pub fn estimate_min_tx_fee(args: EstimateMinTxFeeArgs) -> Result<u64, String> {
    let EstimateMinTxFeeArgs { input_types, output_types, pool_address } = args;
    if input_types.len() > MAX_INPUTS
        || output_types.len() > MAX_OUTPUTS
        || pool_address.len() > MAX_INTENTIONS
    {
        return Err(format!(
            "name up to {MAX_INPUTS} inputs, {MAX_OUTPUTS} outputs and {MAX_INTENTIONS} pools"
        ));
    }
    if pool_address.is_empty() && settings::quirks().needs_pool_for_estimate {
        return Err("name a pool".into());
    }
    let inputs = input_types.into_iter().map(signed_weight).collect::<Result<Vec<_>, _>>()?;
    let outputs = output_types.into_iter().map(script_length).collect::<Result<Vec<_>, _>>()?;
    let rate = Number::SatsPerVbyte.get().unwrap_or(DEFAULT_SATS_PER_VBYTE);
    Ok(predict_weight(inputs, outputs).to_vbytes_ceil() * rate)
}

fn signed_weight(kind: TxOutputType) -> Result<InputWeightPrediction, String> {
    match kind {
        TxOutputType::P2TR => Ok(InputWeightPrediction::P2TR_KEY_DEFAULT_SIGHASH),
        TxOutputType::P2WPKH => Ok(InputWeightPrediction::P2WPKH_MAX),
        // A push of the witness program, then a signature and a key.
        TxOutputType::P2SH => Ok(InputWeightPrediction::new(23, [72, 33])),
        TxOutputType::OpReturn(_) => Err("an OP_RETURN cannot be an input".into()),
    }
}

fn script_length(kind: TxOutputType) -> Result<usize, String> {
    match kind {
        TxOutputType::P2TR => Ok(34),
        TxOutputType::P2WPKH => Ok(22),
        TxOutputType::P2SH => Ok(23),
        TxOutputType::OpReturn(length) if length <= MAX_RUNESTONE_BYTES as u64 => Ok(length as usize),
        TxOutputType::OpReturn(_) => Err(format!("an OP_RETURN has up to {MAX_RUNESTONE_BYTES} bytes")),
    }
}
