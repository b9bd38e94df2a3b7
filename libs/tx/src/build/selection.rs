//! Chooses which of the wallet's UTXOs to spend.

use std::cmp::Reverse;

use ree_types::CoinId;

use super::error::BuildError;
use super::flows::Flows;
use super::layout::{Attempt, Layout};
use super::plan::{Bounds, Fee, Plan};
use super::wallet::{Spendable, Wallet};
use crate::MAX_INPUTS;

/// The size of the largest kind of input, and of the change output that it may bring with it.
const INPUT_AND_CHANGE_VBYTES: u128 = 91 + 43;

struct Selection {
    offered: Vec<Spendable>,
    chosen: Vec<Spendable>,
    room: usize,
    max_inputs: usize,
}

/// Chooses the wallet's inputs, at least one, and returns them with the outputs that go with them.
pub(super) fn fund(
    plan: &Plan,
    flows: &Flows,
    wallet: &Wallet,
    fee: Fee,
    bounds: Bounds,
) -> Result<(Vec<Spendable>, Layout), BuildError> {
    let mut selection = Selection {
        offered: wallet.spendables(&flows.pool_inputs)?,
        chosen: Vec::new(),
        room: bounds.max_inputs.saturating_sub(flows.pool_inputs.len()),
        max_inputs: bounds.max_inputs,
    };
    for rune in flows.cover.runes().iter() {
        while let Some(missing) =
            rune.value.checked_sub(selection.holds(rune.id)).filter(|&missing| missing > 0)
        {
            if !selection.choose(rune.id, missing, |_| true)? {
                return Err(BuildError::InsufficientFunds { coin: rune.id, missing });
            }
        }
    }

    let btc = CoinId::btc();
    let margin = u128::from(bounds.min_output_sats)
        + INPUT_AND_CHANGE_VBYTES * u128::from(fee.sats_per_kvb).div_ceil(1000);
    let may_initiate = |utxo: &Spendable| plan.owner.as_ref().is_none_or(|owner| utxo.address == *owner);
    loop {
        let attempt = Layout::attempt(flows, wallet, &selection.chosen, fee, bounds)?;
        let missing = if let Attempt::Short(missing) = attempt { missing } else { 0 };
        let wanted = missing.saturating_add(margin);
        if !selection.chosen.iter().any(may_initiate) {
            if !selection.choose(btc, wanted, may_initiate)? {
                let signer = plan.owner.as_ref().unwrap_or(&wallet.payment.address);
                return Err(BuildError::NothingToSign(signer.to_string()));
            }
            continue;
        }
        match attempt {
            Attempt::Funded(layout) => return Ok((selection.chosen, layout)),
            Attempt::Short(_) => {
                if !selection.choose(btc, wanted, |_| true)? {
                    let missing = whole_shortfall(flows, wallet, selection.chosen, fee, bounds)?;
                    return Err(BuildError::InsufficientFunds { coin: btc, missing });
                }
            }
        }
    }
}

/// All the sats that the wallet lacks. An attempt reports only its first shortage, so this fills each
/// shortage with made-up sats and tries again.
fn whole_shortfall(
    flows: &Flows,
    wallet: &Wallet,
    mut chosen: Vec<Spendable>,
    fee: Fee,
    bounds: Bounds,
) -> Result<u128, BuildError> {
    // Sats can be short for the intentions, then for the miner and the outputs with runes, and then for
    // change that is not dust.
    const WANTS: usize = 3;
    let mut shortfall = 0u128;
    for _ in 0..WANTS {
        let Ok(Attempt::Short(missing)) = Layout::attempt(flows, wallet, &chosen, fee, bounds) else { break };
        chosen[0].coins.add(CoinId::btc(), missing)?;
        shortfall = shortfall.saturating_add(missing);
    }
    Ok(shortfall)
}

impl Selection {
    fn holds(&self, coin: CoinId) -> u128 {
        self.chosen.iter().fold(0, |sum, utxo| sum.saturating_add(utxo.coins.get(coin)))
    }

    /// Adds the smallest UTXO that holds `wanted` of `coin`, or else the largest. Each other rune on a
    /// UTXO costs an edict, so UTXOs with fewer runes are preferred. Returns false if no UTXO holds any
    /// of the coin.
    fn choose(
        &mut self,
        coin: CoinId,
        wanted: u128,
        allowed: impl Fn(&Spendable) -> bool,
    ) -> Result<bool, BuildError> {
        let rank = |utxo: &Spendable| {
            let held = utxo.coins.get(coin);
            let disturbs_runes = coin == CoinId::btc() && utxo.rune_count() > 0;
            (disturbs_runes, Reverse(held.min(wanted)), utxo.rune_count(), held)
        };
        let candidates =
            self.offered.iter().enumerate().filter(|(_, utxo)| utxo.coins.get(coin) > 0 && allowed(utxo));
        let Some((best, _)) = candidates.min_by_key(|(_, utxo)| rank(utxo)) else {
            return Ok(false);
        };
        if self.chosen.len() == self.room {
            let is_own_limit = self.max_inputs == MAX_INPUTS;
            return Err(if is_own_limit {
                BuildError::TooLarge
            } else {
                BuildError::TooManyInputs(self.max_inputs)
            });
        }
        self.chosen.push(self.offered.swap_remove(best));
        Ok(true)
    }
}
