//! Proves that a pool's output gets the runes that its books expect: no fewer, and no more.
//!
//! A PSBT does not say which runes an input carries, and each edict of the runestone gets only what
//! earlier edicts leave. More runes in the inputs never leave an output with less, so it is enough to
//! find a sum that the inputs carry at least. The cheapest source comes first: the pool's books, then
//! those of the exchange's other pools, and last a lookup of each input.

use std::collections::{BTreeMap, BTreeSet};

use bitcoin::OutPoint;
use ree_types::{CoinId, Intention};
use runeway_canister::decode;
use runeway_tx::Coins;

use super::refusal::Refusal;
use super::request::{Part, Request};
use super::rune_lookup::{self, Found};
use crate::exchange::holdings;
use crate::store::{self, BookingState};
use crate::{Exchange, throttle};

/// A pool's output whose runes depend on what other inputs carry.
pub(super) struct Unproven {
    vout: usize,
    expected: Coins,
    /// Whether runes that the edicts leave over would reach this output. With more runes than its books
    /// have, no later transaction of the pool would balance.
    takes_leftovers: bool,
}

/// Returns what remains to be proven, or `None` if this pool's own books are proof enough. `before` is
/// what the pool's UTXO holds.
pub(super) fn unproven(
    request: &Request,
    part: &Part,
    vout: usize,
    before: &Coins,
    expected: Coins,
) -> Option<Unproven> {
    // The Orchestrator balances the runes of all pools together. That rules out leftovers if all the
    // pools are this exchange's, but another exchange's share could be sent here instead.
    let takes_leftovers =
        request.has_foreign() && request.runes_to(vout, &plenty(request, &expected)) != expected;
    let output = Unproven { vout, expected, takes_leftovers };
    (takes_leftovers || !output.is_met(request, &with_payments(request, &[part], before))).then_some(output)
}

impl Unproven {
    fn is_met(&self, request: &Request, inputs: &Coins) -> bool {
        self.expected.excess_over(&request.runes_to(self.vout, inputs)).is_empty()
    }
}

/// Inputs that are sure to leave runes over. They hold more of the pool's runes and of the paid ones
/// than any edict names, and a rune that no edict names.
fn plenty(request: &Request, own: &Coins) -> Coins {
    let paid = request.set.intentions.iter().flat_map(|intention| &intention.input_coins);
    let mut plenty = Coins::single(CoinId::rune(u64::MAX, u32::MAX), u128::MAX);
    own.iter().chain(paid.map(|input| input.coin)).for_each(|coin| plenty.set(coin.id, u128::MAX));
    plenty
}

/// The runes that these pools hold, plus those that wallets must bring to pay them. The Orchestrator
/// checks that wallets cover what the whole set is paid, less what it pays out.
fn with_payments(request: &Request, parts: &[&Part], held: &Coins) -> Coins {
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

/// The runes that these intentions are paid, less those that they pay out.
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

/// Proves `outputs` from the books of the exchange's pools, and looks the inputs up if that is not enough.
pub(super) async fn prove<E: Exchange>(
    request: &Request<'_>,
    outputs: &[&Unproven],
    payer: OutPoint,
) -> Result<(), Refusal> {
    let mut by_input = own_inputs::<E>(request)?;
    let paid_for = with_payments(request, &Vec::from_iter(&request.parts), &total(&by_input));
    let is_enough = |by_input: &BTreeMap<OutPoint, Coins>| {
        let mut known = total(by_input);
        paid_for.iter().for_each(|coin| known.set(coin.id, known.get(coin.id).max(coin.value)));
        outputs.iter().all(|output| !output.takes_leftovers && output.is_met(request, &known))
    };
    if is_enough(&by_input) {
        return Ok(());
    }
    throttle::admit_effort(payer)?;
    let found = rune_lookup::extend(&request.read, &mut by_input, is_enough).await;
    if is_enough(&by_input) {
        return Ok(());
    }
    let (is_complete, known) = (found.map_err(Refusal::RunesUnknown)? == Found::All, total(&by_input));
    for output in outputs {
        if output.takes_leftovers
            && !(is_complete && request.runes_to(output.vout, &known) == output.expected)
        {
            return Err(Refusal::TakesLeftovers);
        }
        if !output.is_met(request, &known) {
            return Err(Refusal::EdictsUnfunded);
        }
    }
    Ok(())
}

/// The runes in the inputs that are UTXOs of this exchange's pools, according to their books.
fn own_inputs<E: Exchange>(request: &Request) -> Result<BTreeMap<OutPoint, Coins>, Refusal> {
    let mut by_input = BTreeMap::new();
    for part in &request.parts {
        let booked = request.booking(part).filter(|booking| booking.state == BookingState::Applied);
        let step = booked.and_then(|booking| store::step(booking.pool, booking.nonce));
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
