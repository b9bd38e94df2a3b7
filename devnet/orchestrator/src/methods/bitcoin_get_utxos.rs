//! Plays the Internet Computer's Bitcoin canister. It sees every block, whether or not the exchanges
//! were told of it, and no mempool.

use std::cmp::Reverse;

use bitcoin::address::NetworkUnchecked;
use bitcoin::consensus::{deserialize, serialize};
use bitcoin::hashes::Hash;
use bitcoin::{Address, BlockHash, OutPoint, ScriptBuf};
use ic_cdk::api::{in_replicated_execution, instruction_counter, msg_cycles_accept, msg_cycles_available};
use runeway_api::Reply;
use runeway_api::bitcoin_canister::{
    BitcoinNetwork, BitcoinUtxo, GetUtxosRequest, GetUtxosResponse, Outpoint, UtxosFilter,
};
use runeway_api::ledger::{BitcoinCanisterFaults, LedgerError};
use runeway_tx::MAX_ADDRESS_BYTES;

use super::access::require_ledger_controller;
use super::errors::invalid;
use crate::ledger::{NETWORK, chain, confirmed, outputs};
use crate::storage::Number;

/// A call costs the base fee and a cycle for each instruction, and must attach the maximum.
const BASE_FEE: u128 = 50_000_000;
const MAX_FEE: u128 = 10_000_000_000;
const PAGE_SIZE: usize = 1_000;
/// How many of the latest blocks the Bitcoin canister can tell apart. Of older blocks it keeps only the
/// resulting UTXOs.
const UNSTABLE_BLOCKS: u32 = 144;
const MAX_LAG: u32 = 100;

/// Where a page starts: the tip of the first page, and the height and outpoint of the next output.
type Page = (BlockHash, u32, OutPoint);

pub fn set_bitcoin_canister_faults(faults: BitcoinCanisterFaults) -> Reply<(), LedgerError> {
    require_ledger_controller()?;
    if faults.lag_blocks > MAX_LAG {
        return Err(invalid(format!("it lags by {MAX_LAG} blocks at most")));
    }
    Number::BitcoinCanisterLag.set(faults.lag_blocks.into());
    Number::BitcoinCanisterUnavailable.set(faults.unavailable.into());
    Ok(())
}

/// Where this refuses before charging, the real canister traps. The cost to the caller is the same.
pub fn bitcoin_get_utxos(request: GetUtxosRequest) -> Result<GetUtxosResponse, String> {
    let attached = msg_cycles_available();
    if attached < MAX_FEE {
        return Err(format!("the call brings only {attached} cycles, and needs {MAX_FEE}"));
    }
    check_ready(&request)?;
    msg_cycles_accept(BASE_FEE);
    let response = look_up(request).map_err(|error| format!("get_utxos failed: {error}"))?;
    msg_cycles_accept(u128::from(instruction_counter()).min(MAX_FEE - BASE_FEE));
    Ok(response)
}

pub fn bitcoin_get_utxos_query(request: GetUtxosRequest) -> Result<GetUtxosResponse, String> {
    if in_replicated_execution() {
        return Err("get_utxos_query cannot be called in replicated mode".into());
    }
    check_ready(&request)?;
    look_up(request).map_err(|error| format!("get_utxos failed: {error}"))
}

fn check_ready(request: &GetUtxosRequest) -> Result<(), String> {
    if request.network != BitcoinNetwork::Regtest {
        return Err("the network must be regtest".into());
    }
    if Number::BitcoinCanisterUnavailable.get() == Some(1) {
        return Err("the canister is not fully synced".into());
    }
    Ok(())
}

fn look_up(request: GetUtxosRequest) -> Result<GetUtxosResponse, String> {
    let script = script_of(&request.address)?;
    let seen = chain::height().saturating_sub(Number::BitcoinCanisterLag.get().unwrap_or(0) as u32);
    let oldest = (seen + 1).saturating_sub(UNSTABLE_BLOCKS);
    let (tip_height, start) = match request.filter {
        None => (last_stable_enough(oldest, seen, 0)?, None),
        Some(UtxosFilter::MinConfirmations(least)) => (last_stable_enough(oldest, seen, least)?, None),
        Some(UtxosFilter::Page(page)) => {
            let (hash, height, outpoint): Page = deserialize(&page).map_err(|_| "MalformedPage")?;
            let tip = (oldest..=seen).rev().find(|&height| chain::at(height).hash == hash);
            (tip.ok_or("UnknownTipBlockHash")?, Some((Reverse(height), outpoint)))
        }
    };
    let mut found = confirmed::unspent_at(&script, tip_height)?;
    found.retain(|&(height, outpoint)| start.is_none_or(|start| (Reverse(height), outpoint) >= start));
    found.sort_by_key(|&(height, outpoint)| (Reverse(height), outpoint));

    let tip_hash = chain::at(tip_height).hash;
    Ok(GetUtxosResponse {
        next_page: found
            .get(PAGE_SIZE)
            .map(|&(height, outpoint)| serialize::<Page>(&(tip_hash, height, outpoint))),
        utxos: found.into_iter().take(PAGE_SIZE).filter_map(view).collect(),
        tip_block_hash: tip_hash.to_byte_array().into(),
        tip_height,
    })
}

/// Parses any kind of address, not only the kinds that REE supports.
fn script_of(text: &str) -> Result<ScriptBuf, &'static str> {
    let address = Some(text).filter(|text| text.len() <= MAX_ADDRESS_BYTES);
    let address: Address<NetworkUnchecked> =
        address.and_then(|text| text.parse().ok()).ok_or("MalformedAddress")?;
    Ok(address.require_network(NETWORK).map_err(|_| "AddressForWrongNetwork")?.script_pubkey())
}

/// The last height up to which every block has `least` confirmations. A block that replaced another
/// counts only the confirmations by which its chain leads the undone one.
fn last_stable_enough(oldest: u32, tip: u32, least: u32) -> Result<u32, String> {
    let known = tip - oldest + 1;
    if least > known {
        return Err(format!("MinConfirmationsTooLarge {{ given: {least}, max: {known} }}"));
    }
    let is_stable = |&height: &u32| tip >= chain::stale_tip_over(height).unwrap_or(height - 1) + least;
    Ok((oldest + 1..=tip).take_while(is_stable).last().unwrap_or(oldest))
}

fn view((height, outpoint): (u32, OutPoint)) -> Option<BitcoinUtxo> {
    let value = outputs::get(outpoint)?.txout.value.to_sat();
    Some(BitcoinUtxo {
        outpoint: Outpoint { txid: outpoint.txid.to_byte_array().into(), vout: outpoint.vout },
        value,
        height,
    })
}
