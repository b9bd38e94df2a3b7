//! Checks that the miner's fee is neither below the minimum nor too far above it.

use bitcoin::TxOut;
use runeway_api::orchestrator::{EstimateMinTxFeeArgs, TxOutputType};
use runeway_tx::ReadPsbt;

use crate::exchanges::refusal::{Code, Refusal};
use crate::methods::estimate_min_tx_fee::estimate_min_tx_fee;

const CEILING_MULTIPLE: u64 = 3;

pub fn check(read: &ReadPsbt, pool_address: Vec<String>) -> Result<(), Refusal> {
    let types =
        |outputs: &[TxOut]| outputs.iter().map(|output| TxOutputType::of(&output.script_pubkey)).collect();
    let shape = EstimateMinTxFeeArgs {
        input_types: types(&read.prevouts),
        output_types: types(&read.tx.output),
        pool_address,
    };
    let floor = estimate_min_tx_fee(shape).map_err(|fault| Code::BadPsbt.because(fault))?;
    let (fee, ceiling) = (read.fee.to_sat(), CEILING_MULTIPLE * floor);
    if fee < floor {
        return Err(Code::FeeTooLow.because(format!("the fee of {fee} sats is below the minimum of {floor}")));
    }
    if fee > ceiling {
        return Err(
            Code::Mismatch.because(format!("the fee of {fee} sats is above the maximum of {ceiling}"))
        );
    }
    Ok(())
}
