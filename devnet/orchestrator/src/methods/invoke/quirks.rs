//! Applies the *quirks* that a test has switched on. Each refuses something that REE's Orchestrator is
//! not known to accept.

use bitcoin::Transaction;
use ordinals::{Artifact, Runestone};
use ree_types::IntentionSet;
use runeway_tx::{Binding, digest, read_binding};

use super::resolved::Resolved;
use crate::exchanges::refusal::{Code, Refusal};
use crate::exchanges::{invocations, registry, settings};
use crate::ledger::chain;

pub fn check(
    tx: &Transaction,
    set: &IntentionSet,
    resolved: &Resolved,
    is_proven: bool,
) -> Result<(), Refusal> {
    let quirks = settings::quirks();
    let lacks_flag = |id| registry::get(id).is_ok_and(|exchange| !exchange.utxo_proof_enabled);
    if quirks.needs_proof && !is_proven {
        return Err(Code::BadProof.because("the UTXO proof is empty"));
    }
    if quirks.needs_proof_enabled && set.intentions.iter().any(|intention| lacks_flag(&intention.exchange_id))
    {
        return Err(Code::BadIntention.because("an exchange was registered without UTXO proofs"));
    }
    if quirks.refuses_pending_change
        && !is_proven
        && let Some(input) =
            resolved.wallet_inputs().find(|input| chain::height_of(input.outpoint.txid).is_none())
    {
        return Err(Code::InputUnconfirmed.because(format!("input {} is not confirmed", input.outpoint)));
    }
    if quirks.refuses_tag && read_binding(tx, &digest(set)) != Binding::Absent {
        return Err(Code::BadRunes.because("the runestone has an unknown tag"));
    }
    if quirks.refuses_bare_runestone
        && matches!(Runestone::decipher(tx), Some(Artifact::Runestone(runestone)) if runestone.edicts.is_empty())
    {
        return Err(Code::BadRunes.because("the runestone has no edict"));
    }
    if quirks.refuses_mixed_outputs && resolved.outputs.iter().any(|output| output.runes.iter().count() > 1) {
        return Err(Code::BadRunes.because("an output has two runes"));
    }
    if quirks.refuses_repeated_pool && invocations::pools_of(set).len() < set.intentions.len() {
        return Err(Code::BadIntention.because("a pool is named twice"));
    }
    Ok(())
}
