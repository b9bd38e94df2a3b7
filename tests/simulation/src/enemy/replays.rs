//! Invokes a transaction that the enemy has seen before, its own or not.

use anyhow::Result;
use rand::Rng;
use runeway_api::ledger::Whereabouts;
use runeway_api::orchestrator::InvokeArgs;
use runeway_tx::encode_psbt;

use super::forgeries::disguise;
use super::mempool::pick;
use crate::auditor::script_of;
use crate::notebook::Seen;
use crate::simulation::Simulation;

pub fn invoke_again(it: &mut Simulation) -> Result<()> {
    dropped(it).map_or(Ok(()), |seen| invoke(it, seen))
}

pub fn invoke_in_disguise(it: &mut Simulation) -> Result<()> {
    if let Some(mut seen) = dropped(it) {
        disguise(it, &mut seen.set, &seen.psbt);
        invoke(it, seen)?;
    }
    Ok(())
}

fn dropped(it: &mut Simulation) -> Option<Seen> {
    // The stand-in would go on hiding a concealed transaction, which REE does not do to one that it executes.
    pick(it, Whereabouts::Dropped, |_| true).filter(|seen| !it.notebook.concealed.contains(&seen.txid))
}

/// The pools that the intentions leave out keep their signatures, and so pass for wallets.
fn invoke(it: &mut Simulation, Seen { txid, mut psbt, mut set, .. }: Seen) -> Result<()> {
    let named: Vec<_> = set.intentions.iter().map(|intention| script_of(&intention.pool_address)).collect();
    let keeps_all = !it.left_out.contains(&"forged pool's witness") && it.random.gen_bool(0.15);
    for input in psbt.inputs.iter_mut().filter(|_| !keeps_all) {
        if input.witness_utxo.as_ref().is_some_and(|spent| named.contains(&spent.script_pubkey)) {
            input.final_script_witness = None;
        }
    }
    for intention in &mut set.intentions {
        (intention.pool_utxo_spent, intention.pool_utxo_received) = Default::default();
    }
    let (psbt_hex, initiator_utxo_proof) = (encode_psbt(&psbt), Vec::new());
    it.invoke_signed(
        txid,
        InvokeArgs { psbt_hex, intention_set: set, initiator_utxo_proof, client_info: None },
    )
}
