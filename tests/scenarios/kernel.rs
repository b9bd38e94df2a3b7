//! Scenarios of the kernel that both exchanges are built on, and the helpers that they share.

mod awaits;
mod binding;
mod blocks;
mod fundings;
mod install;
mod outcomes;
mod owners;
mod queues;
mod reconcile;
mod revivable;
mod rollback;
mod runes;
mod signing;
mod transaction_checks;
mod views;

use bitcoin::{Address, Network, ScriptBuf};
use ordinals::{Artifact, Runestone};
use runeway_api::exchange::TxStatus;
use runeway_client::{Signer, Unsigned};
use runeway_tests::*;

fn script_of(address: &str) -> ScriptBuf {
    address.parse::<Address<_>>().unwrap().require_network(Network::Regtest).unwrap().script_pubkey()
}

fn output_of(unsigned: &Unsigned, address: &str) -> usize {
    let outputs = &unsigned.psbt.unsigned_tx.output;
    outputs.iter().position(|output| output.script_pubkey == script_of(address)).unwrap()
}

/// Rewrites the runestone, which is the last output. This drops any binding tag.
fn edit_runestone(unsigned: &mut Unsigned, edit: impl FnOnce(&mut Runestone)) {
    let tx = &mut unsigned.psbt.unsigned_tx;
    let Some(Artifact::Runestone(mut runestone)) = Runestone::decipher(tx) else { panic!("no runestone") };
    edit(&mut runestone);
    tx.output.last_mut().unwrap().script_pubkey = runestone.encipher();
}

fn rolled_back(reason_code: &str) -> Option<TxStatus> {
    Some(TxStatus::RolledBack { reason_code: reason_code.to_owned(), mined_at: None })
}

/// A pool of 1 BTC and 1,000,000 GOLD, and its only provider.
fn with_pool() -> (World, Signer, String) {
    let mut world = World::default();
    let provider = world.user();
    let pool = world.pool_of(&provider, [coin(BTC, 100_000_000), coin(GOLD, 1_000_000)]);
    (world, provider, pool)
}
