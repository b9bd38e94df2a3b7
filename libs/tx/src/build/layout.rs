//! Lays out the outputs for a given choice of inputs, and works out the miner fee.
//!
//! The order is the wallet, other recipients, the pools, and the runestone. Runes that nobody declared
//! go to the first output, so that output is never another recipient's.

use std::collections::BTreeMap;

use bitcoin::transaction::{InputWeightPrediction, predict_weight};
use bitcoin::{Address, Amount, ScriptBuf, TxOut};
use ree_types::CoinId;

use super::error::BuildError;
use super::flows::Flows;
use super::plan::{Bounds, Fee};
use super::runestone::runestone;
use super::wallet::{Spendable, Wallet};
use crate::{Coins, DUST_SATS, Digest, MAX_OUTPUTS, MAX_RUNESTONE_BYTES, Overflow, ScriptKind};

#[derive(Clone, Debug)]
struct Output {
    script: ScriptBuf,
    sats: u64,
    runes: Coins,
}

#[derive(Clone, Debug)]
pub(super) struct Layout {
    outputs: Vec<Output>,
    bound: bool,
    is_first_output_own: bool,
    pub fee: u64,
    pub vbytes: u64,
}

pub(super) enum Attempt {
    Funded(Layout),
    /// The inputs lack this many sats.
    Short(u128),
}

impl Layout {
    pub fn attempt(
        flows: &Flows,
        wallet: &Wallet,
        chosen: &[Spendable],
        fee: Fee,
        bounds: Bounds,
    ) -> Result<Attempt, BuildError> {
        let mut held = Coins::default();
        chosen.iter().try_for_each(|input| held.add_all(&input.coins))?;
        if held.sats() < flows.cover.sats() {
            return Ok(Attempt::Short(flows.cover.sats() - held.sats()));
        }
        held.add_all(&flows.credits)?;
        let surplus = held.excess_over(&flows.debits);

        let mut payouts = flows.payouts.clone();
        if !surplus.runes().is_empty() {
            payouts.entry(wallet.runes.address.clone()).or_default().add_all(&surplus.runes())?;
        }
        let (mut outputs, carriers) = payout_outputs(payouts, wallet, bounds)?;
        let wallet_outputs =
            outputs.iter().take_while(|output| output.script == wallet.runes.address.script_pubkey()).count();
        // A pool may have the first output, since leftover runes there would fail the Orchestrator's
        // check of the balance. But when another exchange takes part, the pool cannot always tell that
        // it gets no leftovers, so the wallet comes first.
        let needs_first_output = wallet_outputs == 0 && (flows.spans_exchanges || !outputs.is_empty());
        for (address, coins) in &flows.pool_outputs {
            if bounds.separates_runes && coins.runes().iter().count() > 1 {
                return Err(BuildError::MixedPool(address.to_string()));
            }
            outputs.push(Output::new(address, coins, bounds)?);
        }
        let inputs: Vec<_> = flows.pool_inputs.iter().chain(chosen).map(signed_weight).collect();
        let priced = |outputs| {
            let is_first_output_own = wallet_outputs > 0;
            Self { outputs, bound: flows.bound, is_first_output_own, fee: 0, vbytes: 0 }.priced(&inputs, fee)
        };

        let change =
            Output { script: wallet.payment.address.script_pubkey(), sats: 0, runes: Coins::default() };
        let needs_change = needs_first_output
            || flows.pays_wallet_sats && outputs.iter().all(|output| output.script != change.script);
        let mut without_change = priced(outputs.clone())?;
        outputs.insert(wallet_outputs, change);
        let mut with_change = priced(outputs)?;

        let cost = |layout: &Self| u128::from(carriers) + u128::from(layout.fee);
        let sats = surplus.sats();
        if sats >= cost(&with_change) + u128::from(bounds.min_output_sats) {
            with_change.outputs[wallet_outputs].sats = to_sats(sats - cost(&with_change))?;
            return Ok(Attempt::Funded(with_change));
        }
        let short_of_change = Attempt::Short(cost(&with_change) + u128::from(bounds.min_output_sats) - sats);
        if needs_change {
            return Ok(short_of_change);
        }
        let Some(leftover) = sats.checked_sub(cost(&without_change)) else {
            return Ok(Attempt::Short(cost(&without_change) - sats));
        };
        let leftover = to_sats(leftover)?;
        if wallet_outputs > 0 {
            without_change.outputs[0].sats += leftover;
            return Ok(Attempt::Funded(without_change));
        }
        // The miner gets what is too small for change, within REE's ceiling of thrice the fee.
        if without_change.fee > 0 && leftover > without_change.fee * 3 / 2 {
            return Ok(short_of_change);
        }
        without_change.fee += leftover;
        Ok(Attempt::Funded(without_change))
    }

    fn priced(mut self, inputs: &[InputWeightPrediction], fee: Fee) -> Result<Self, BuildError> {
        // Every digest takes the same room.
        let lengths: Vec<usize> =
            self.tx_outputs(&Digest::default()).iter().map(|output| output.script_pubkey.len()).collect();
        if lengths.len() > MAX_OUTPUTS {
            return Err(BuildError::TooLarge);
        }
        if let Some(&runestone) = lengths.last().filter(|&&length| length > MAX_RUNESTONE_BYTES) {
            return Err(BuildError::RunestoneTooLarge(runestone));
        }
        self.vbytes = predict_weight(inputs.iter().copied(), lengths).to_vbytes_ceil();
        let by_size = (u128::from(self.vbytes) * u128::from(fee.sats_per_kvb)).div_ceil(1000);
        self.fee = to_sats(by_size.max(fee.at_least.into()))?;
        Ok(self)
    }

    pub fn tx_outputs(&self, digest: &Digest) -> Vec<TxOut> {
        let pay = |output: &Output| TxOut {
            value: Amount::from_sat(output.sats),
            script_pubkey: output.script.clone(),
        };
        let runes: Vec<&Coins> = self.outputs.iter().map(|output| &output.runes).collect();
        let runestone = runestone(&runes, self.is_first_output_own, self.bound.then_some(digest))
            .map(|script_pubkey| TxOut { value: Amount::ZERO, script_pubkey });
        self.outputs.iter().map(pay).chain(runestone).collect()
    }

    /// All that the outputs pay an address.
    pub fn paid_to(&self, address: &Address) -> Result<Coins, Overflow> {
        let mut coins = Coins::default();
        for output in self.outputs.iter().filter(|output| output.script == address.script_pubkey()) {
            coins.add(CoinId::btc(), output.sats.into())?;
            coins.add_all(&output.runes)?;
        }
        Ok(coins)
    }
}

impl Output {
    fn new(address: &Address, coins: &Coins, bounds: Bounds) -> Result<Self, BuildError> {
        let sats = to_sats(coins.sats())?;
        if sats < DUST_SATS {
            return Err(BuildError::Dust { address: address.to_string(), sats });
        }
        if sats < bounds.min_output_sats {
            let (address, least) = (address.to_string(), bounds.min_output_sats);
            return Err(BuildError::BelowLeastOutput { address, sats, least });
        }
        // Block 0 holds no runes, and naming one there would burn all the others.
        if let Some(rune) = coins.runes().iter().find(|rune| rune.id.block == 0) {
            return Err(BuildError::InvalidRune(rune.id));
        }
        Ok(Self { script: address.script_pubkey(), sats, runes: coins.runes() })
    }
}

/// One output for each address, the wallet's rune address first, and the sats that the wallet
/// adds so that those with runes reach the dust limit.
fn payout_outputs(
    mut payouts: BTreeMap<Address, Coins>,
    wallet: &Wallet,
    bounds: Bounds,
) -> Result<(Vec<Output>, u64), BuildError> {
    let own = payouts.remove_entry(&wallet.runes.address);
    let mut outputs = Vec::new();
    let mut carriers = 0;
    let parts = |(address, coins): (Address, Coins)| {
        let parts = if bounds.separates_runes { one_rune_each(&coins) } else { vec![coins] };
        parts.into_iter().map(move |coins| (address.clone(), coins))
    };
    for (address, mut coins) in own.into_iter().chain(payouts).flat_map(parts) {
        if !coins.runes().is_empty() || wallet.owns(&address) {
            let carrier = bounds.min_output_sats.saturating_sub(to_sats(coins.sats())?);
            coins.add(CoinId::btc(), carrier.into())?;
            carriers += carrier;
        }
        outputs.push(Output::new(&address, &coins, bounds)?);
    }
    Ok((outputs, carriers))
}

/// Splits `coins` into one part for each rune. The sats stay with the first part.
fn one_rune_each(coins: &Coins) -> Vec<Coins> {
    let mut parts: Vec<_> = coins.runes().iter().map(|rune| Coins::single(rune.id, rune.value)).collect();
    parts.resize(parts.len().max(1), Coins::default());
    parts[0].set(CoinId::btc(), coins.sats());
    parts
}

fn to_sats(amount: u128) -> Result<u64, Overflow> {
    u64::try_from(amount)
        .ok()
        .filter(|&sats| sats <= Amount::MAX_MONEY.to_sat())
        .ok_or(Overflow(CoinId::btc()))
}

fn signed_weight(input: &Spendable) -> InputWeightPrediction {
    match ScriptKind::of(&input.address.script_pubkey()) {
        Some(ScriptKind::P2wpkh) => InputWeightPrediction::P2WPKH_MAX,
        Some(ScriptKind::P2sh) => InputWeightPrediction::new(23, [72, 33]),
        _ => InputWeightPrediction::P2TR_KEY_DEFAULT_SIGHASH,
    }
}
