//! Asks which runes other people's inputs carry. The runes indexer knows mined outputs, and the
//! Orchestrator knows pending ones. An input that neither knows counts as carrying no runes.

use std::collections::{BTreeMap, BTreeSet};

use bitcoin::OutPoint;
use candid::{CandidType, Reserved};
use ree_types::CoinBalance;
use runeway_canister::ask;
use runeway_tx::{Coins, MAX_INTENTIONS, ReadPsbt};
use serde::Deserialize;

use crate::{config, store};

/// Each address costs a call. A set has no more pools than this.
const MAX_ADDRESSES: usize = MAX_INTENTIONS;

/// The fields of the indexer's `RuneBalance` that matter here.
#[derive(CandidType, Deserialize)]
struct MinedRune {
    rune_id: String,
    amount: u128,
}

/// The fields of the Orchestrator's `OutpointWithValue` that matter here.
#[derive(CandidType, Deserialize)]
struct PendingOutput {
    outpoint: String,
    maybe_rune: Option<CoinBalance>,
}

type ByInput = BTreeMap<OutPoint, Coins>;

/// How much of the inputs' runes a lookup has found.
#[derive(PartialEq, Eq)]
pub(super) enum Found {
    All,
    /// The inputs may carry more. The Orchestrator names only one rune of a pending output, and some
    /// addresses may not have been looked up.
    Some,
}

/// Adds to `known` until it is enough or there is nobody left to ask. Fails if a canister does not answer.
pub(super) async fn extend(
    read: &ReadPsbt,
    known: &mut ByInput,
    is_enough: impl Fn(&ByInput) -> bool,
) -> Result<Found, String> {
    let config = store::config();
    let unknown = |known: &ByInput| -> Vec<_> {
        let inputs = read.tx.input.iter().map(|input| input.previous_output).zip(&read.prevouts);
        inputs.filter(|(outpoint, _)| !known.contains_key(outpoint)).collect()
    };

    let outpoints: Vec<_> = unknown(known).into_iter().map(|(outpoint, _)| outpoint).collect();
    let texts: Vec<_> = outpoints.iter().map(OutPoint::to_string).collect();
    let mined: Result<Vec<Option<Vec<MinedRune>>>, Reserved> =
        ask(config.indexer, "get_rune_balances_for_outputs", (texts,)).await?;
    let mined = mined.map_err(|_| "the indexer refused".to_owned())?;
    for (outpoint, runes) in outpoints.into_iter().zip(mined) {
        let coin = |rune: MinedRune| Some(CoinBalance { id: rune.rune_id.parse().ok()?, value: rune.amount });
        let runes = runes.and_then(|runes| Coins::sum(runes.into_iter().filter_map(coin)).ok());
        known.extend(runes.map(|runes| (outpoint, runes)));
    }

    let unmined = unknown(known);
    let scripts: BTreeSet<_> = unmined.iter().map(|(_, prevout)| &prevout.script_pubkey).collect();
    let (mined_inputs, is_every_address) = (known.len(), scripts.len() <= MAX_ADDRESSES);
    for script in scripts.into_iter().take(MAX_ADDRESSES) {
        if is_enough(known) {
            return Ok(Found::Some);
        }
        let address = config::address_of(script);
        let pending: Vec<PendingOutput> =
            ask(config.orchestrator, "get_zero_confirmed_utxos_of_address", (address,)).await?;
        for PendingOutput { outpoint, maybe_rune } in pending {
            let spent =
                outpoint.parse().ok().filter(|listed| unmined.iter().any(|(input, _)| input == listed));
            known.extend(spent.zip(maybe_rune.map(|rune| Coins::single(rune.id, rune.value))));
        }
    }
    Ok(if is_every_address && known.len() == mined_inputs { Found::All } else { Found::Some })
}
