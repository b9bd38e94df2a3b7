//! Refuses a transaction that the Orchestrator is known to refuse, before anybody signs it.

use std::collections::BTreeSet;

use runeway_api::orchestrator::ExchangeView;
use runeway_api::router::RouterError;
use runeway_canister::ask;
use runeway_tx::{Binding, Built, digest, read_binding};

use super::proposal::Proposal;
use crate::config;
use crate::ree::{self, unsupported};

pub async fn check(proposal: &Proposal, built: &Built) -> Result<(), RouterError> {
    check_shape(proposal, built)?;
    if !ree::limits().quirks.needs_proof_enabled {
        return Ok(());
    }
    let registered =
        ask::<Vec<ExchangeView>>(config::get().orchestrator, "get_registered_exchanges", ()).await;
    let is_used = |view: &ExchangeView| {
        proposal.intentions.iter().any(|intention| intention.exchange_id == view.exchange_id)
    };
    match registered.unwrap_or_default().iter().find(|view| is_used(view) && !view.utxo_proof_enabled) {
        Some(view) => {
            Err(unsupported(&view.exchange_id, "has registered it without UTXO proofs, and insists on them"))
        }
        None => Ok(()),
    }
}

fn check_shape(proposal: &Proposal, built: &Built) -> Result<(), RouterError> {
    let (quirks, offers) =
        (ree::limits().quirks, || proposal.intentions.iter().map(|intention| &intention.offer));
    let pools: BTreeSet<_> = offers().map(|offer| &offer.pool_address).collect();
    if quirks.refuses_repeated_pool && pools.len() < proposal.intentions.len() {
        let feature =
            "a plan that uses one pool twice, as flash loans and most withdrawals into one coin do,";
        return Err(unsupported(feature, "takes each pool once in a transaction"));
    }
    if read_binding(&built.psbt.unsigned_tx, &digest(&built.intention_set)) == Binding::Absent {
        return Ok(());
    }
    let feature = match offers().find(|offer| offer.needs_binding) {
        Some(offer) if offer.action == "swap" => "a deadline".to_owned(),
        Some(offer) if offer.action_params.is_empty() => "a plan of several actions".to_owned(),
        Some(offer) => format!("{} with these terms", offer.action),
        None => "a position for a wallet with two addresses".to_owned(),
    };
    if quirks.refuses_tag {
        return Err(unsupported(feature, "refuses the runestone's tag, which has to protect it"));
    }
    let moves_runes = built.turnover.iter().any(|own| !own.spent.runes().is_empty())
        || offers().flat_map(|offer| &offer.pool_utxo).any(|utxo| utxo.coins.iter().next().is_some());
    if quirks.refuses_bare_runestone && !moves_runes {
        return Err(unsupported(
            format!("{feature}, where no rune moves,"),
            "refuses a runestone without edicts",
        ));
    }
    Ok(())
}
