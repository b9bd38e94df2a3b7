//! Whether the next block may hold a transaction: its locktime (BIP 113) and sequences (BIP 68).

use bitcoin::{Transaction, absolute, relative};

use super::chain;

const SECONDS_PER_INTERVAL: u64 = 512;

pub fn check(tx: &Transaction) -> Result<(), String> {
    let tip = chain::height();
    let has_passed = match tx.lock_time {
        absolute::LockTime::Blocks(height) => height.to_consensus_u32() <= tip,
        absolute::LockTime::Seconds(time) => {
            u64::from(time.to_consensus_u32()) < chain::median_time_past(tip)
        }
    };
    if tx.is_lock_time_enabled() && !has_passed {
        return Err(format!("it is locked until {} (non-final)", tx.lock_time));
    }
    // Consensus reads the version as unsigned.
    if tx.version.0.cast_unsigned() < 2 {
        return Ok(());
    }
    for (index, input) in tx.input.iter().enumerate() {
        let Some(lock) = input.sequence.to_relative_lock_time() else { continue };
        let born = chain::height_of(input.previous_output.txid).unwrap_or(tip + 1);
        let is_mature = match lock {
            relative::LockTime::Blocks(blocks) => born + u32::from(blocks.value()) <= tip + 1,
            relative::LockTime::Time(intervals) => {
                let delay = u64::from(intervals.value()) * SECONDS_PER_INTERVAL;
                chain::median_time_past(born.saturating_sub(1)) + delay <= chain::median_time_past(tip)
            }
        };
        if !is_mature {
            return Err(format!("input {index} is locked by its sequence number (non-BIP68-final)"));
        }
    }
    Ok(())
}
