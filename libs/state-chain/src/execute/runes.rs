//! Shows that the inputs carry enough runes for a pool's edicts to be met.
//!
//! A PSBT does not say which runes an input carries, and an edict gets only what earlier ones leave.
//! More runes never leave an output with less, so it is enough to find a sum that the inputs carry
//! at least. The cheapest source comes first: the pool's books, the books of the exchange's other
//! pools, and last a lookup of each input.

use std::collections::{BTreeMap, BTreeSet};

use bitcoin::OutPoint;
use ree_types::{CoinId, Intention};
use runeway_canister::decode;
use runeway_tx::{Coins, allocate};

use super::refusal::Refusal;
use super::request::{Part, Request};
use super::rune_lookup;
use crate::exchange::holdings;
use crate::store::{self, LegState};
use crate::{Exchange, throttle};

/// Whether output `vout` gets `expected` if the inputs carry only `known`.
pub(super) fn suffice(request: &Request, known: &Coins, vout: usize, expected: &Coins) -> bool {
    let allocation = allocate(&request.read.tx, request.artifact.as_ref(), known);
    expected.excess_over(&allocation.outputs[vout]).is_empty()
}

/// `held` by these pools, and what wallets must bring to pay them. The Orchestrator checks that
/// wallets cover what the whole set is paid, less what it pays out.
pub(super) fn with_payments(request: &Request, parts: &[&Part], held: &Coins) -> Coins {
    let all = || request.set.intentions.iter();
    let is_theirs =
        |intention: &&Intention| parts.iter().any(|part| part.pool.address == intention.pool_address);
    let (to_them, to_all) = (net_payments(all().filter(is_theirs)), net_payments(all()));
    let mut known = held.runes();
    for coin in to_them.iter() {
        known.set(coin.id, known.get(coin.id).saturating_add(coin.value.min(to_all.get(coin.id))));
    }
    known
}

fn net_payments<'a>(intentions: impl Iterator<Item = &'a Intention> + Clone) -> Coins {
    let inputs = intentions.clone().flat_map(|intention| &intention.input_coins);
    // REE's own types merge equal entries, so the Orchestrator may have counted only one.
    let distinct: BTreeSet<_> = inputs
        .filter(|input| input.coin.id != CoinId::btc())
        .map(|input| (input.coin.id, input.coin.value, &input.from))
        .collect();
    let mut net = Coins::default();
    for (id, value, _) in distinct {
        net.set(id, net.get(id).saturating_add(value));
    }
    for output in intentions.flat_map(|intention| &intention.output_coins) {
        net.take(output.coin.id, output.coin.value);
    }
    net
}

/// `wanted` has each output with the runes that it must get.
pub(super) async fn prove<E: Exchange>(
    request: &Request<'_>,
    wanted: &[&(usize, Coins)],
    payer: OutPoint,
) -> Result<(), Refusal> {
    let mut by_input = own_inputs::<E>(request)?;
    let paid_for = with_payments(request, &Vec::from_iter(&request.parts), &total(&by_input));
    let is_enough = |by_input: &BTreeMap<OutPoint, Coins>| {
        let mut known = total(by_input);
        paid_for.iter().for_each(|coin| known.set(coin.id, known.get(coin.id).max(coin.value)));
        wanted.iter().all(|(vout, expected)| suffice(request, &known, *vout, expected))
    };
    if is_enough(&by_input) {
        return Ok(());
    }
    throttle::admit_effort(payer)?;
    let looked_up = rune_lookup::extend(&request.read, &mut by_input, is_enough).await;
    if is_enough(&by_input) {
        Ok(())
    } else {
        Err(looked_up.map_or_else(Refusal::RunesUnknown, |()| Refusal::EdictsUnfunded))
    }
}

/// What the transaction spends of this exchange's pools, by their books.
fn own_inputs<E: Exchange>(request: &Request) -> Result<BTreeMap<OutPoint, Coins>, Refusal> {
    let mut by_input = BTreeMap::new();
    for part in &request.parts {
        let booked = request.leg(part).filter(|leg| leg.state == LegState::Applied);
        let step = booked.and_then(|leg| store::step(leg.pool, leg.nonce));
        let head = step.as_ref().map_or(&part.pool.head, |step| &step.head);
        if let Some(outpoint) = head.utxo.map(OutPoint::from)
            && request.read.tx.input.iter().any(|input| input.previous_output == outpoint)
        {
            by_input.insert(outpoint, holdings::<E>(&decode(&head.books))?.runes());
        }
    }
    Ok(by_input)
}

fn total(by_input: &BTreeMap<OutPoint, Coins>) -> Coins {
    let mut total = Coins::default();
    for coin in by_input.values().flat_map(Coins::iter) {
        total.set(coin.id, total.get(coin.id).saturating_add(coin.value));
    }
    total
}
