//! Reads and sets the Orchestrator's limits, under the names that REE gives them.

use candid::{CandidType, Principal};
use runeway_api::Reply;
use runeway_api::bitcoin_canister::BitcoinNetwork;
use runeway_api::ledger::LedgerError;
use runeway_api::orchestrator::{Quirks, ReeLimits};

use super::access::{require_controller, require_ledger_controller};
use crate::exchanges::settings;
use crate::storage::Number;

const HIGHEST_MIN_OUTPUT_SATS: u64 = 100_000;

#[derive(CandidType)]
pub struct OrchestratorSettings {
    max_intentions_per_invoke: u32,
    max_input_count_of_psbt: u32,
    max_unconfirmed_tx_count_in_pool: u32,
    min_btc_amount_for_utxo: u64,
    min_tx_confirmations: u32,
    max_received_blocks_count: u32,
    min_unconfirmed_tx_count_in_pool_for_raising_fee_rate: u32,
    min_seconds_of_unconfirmed_tx_in_pool_for_raising_fee_rate: u32,
    bitcoin_network: BitcoinNetwork,
    exchange_registry_principal: Principal,
    rune_indexer_principal: Principal,
    mempool_connector_principal: Principal,
    mempool_connector_public_key: String,
}

/// The stand-in plays all of REE's other canisters itself, keeps every block, and does not raise the fee
/// for a long queue.
pub fn get_settings() -> OrchestratorSettings {
    let (limits, itself) = (settings::limits(), ic_cdk::api::canister_self());
    OrchestratorSettings {
        max_intentions_per_invoke: limits.max_intentions,
        max_input_count_of_psbt: limits.max_inputs,
        max_unconfirmed_tx_count_in_pool: limits.max_queue_length,
        min_btc_amount_for_utxo: limits.min_output_sats,
        min_tx_confirmations: 1,
        max_received_blocks_count: u32::MAX,
        min_unconfirmed_tx_count_in_pool_for_raising_fee_rate: u32::MAX,
        min_seconds_of_unconfirmed_tx_in_pool_for_raising_fee_rate: u32::MAX,
        bitcoin_network: BitcoinNetwork::Regtest,
        exchange_registry_principal: itself,
        rune_indexer_principal: itself,
        mempool_connector_principal: itself,
        mempool_connector_public_key: String::new(),
    }
}

pub fn set_max_intentions(most: u32) -> Result<(), String> {
    set(Number::MaxIntentions, most.into(), [1, ReeLimits::OWN.max_intentions.into()])
}

pub fn set_max_inputs(most: u32) -> Result<(), String> {
    set(Number::MaxInputs, most.into(), [1, ReeLimits::OWN.max_inputs.into()])
}

pub fn set_max_queue_length(most: u32) -> Result<(), String> {
    set(Number::MaxQueueLength, most.into(), [1, ReeLimits::OWN.max_queue_length.into()])
}

pub fn set_min_output_sats(sats: u64) -> Result<(), String> {
    set(Number::MinOutputSats, sats, [ReeLimits::OWN.min_output_sats, HIGHEST_MIN_OUTPUT_SATS])
}

pub fn pause_invoke() -> Result<(), String> {
    require_controller().map(|()| Number::InvokePaused.set(1))
}

pub fn resume_invoke() -> Result<(), String> {
    require_controller().map(|()| Number::InvokePaused.set(0))
}

pub fn set_quirks(quirks: Quirks) -> Reply<(), LedgerError> {
    require_ledger_controller().map(|()| settings::set_quirks(quirks))
}

fn set(number: Number, value: u64, [least, most]: [u64; 2]) -> Result<(), String> {
    require_controller()?;
    if !(least..=most).contains(&value) {
        return Err(format!("this limit is {least} to {most}"));
    }
    number.set(value);
    Ok(())
}
