//! Works out what the intentions mean for each pool, for each recipient and for the wallet, before any
//! of the wallet's UTXOs is chosen.

use std::collections::BTreeMap;

use bitcoin::Address;
use bitcoin::psbt::Input;
use ree_types::{CoinId, Intention};

use super::error::BuildError;
use super::plan::Plan;
use super::wallet::{Spendable, Wallet};
use crate::{Coins, MAX_COINS, MAX_INTENTIONS, needs_binding, parse_address};

#[derive(Debug, Default)]
pub(super) struct Flows {
    pub pool_inputs: Vec<Spendable>,
    /// What each pool holds afterwards.
    pub pool_outputs: Vec<(Address, Coins)>,
    /// What is paid out other than as the wallet's change.
    pub payouts: BTreeMap<Address, Coins>,
    /// All that the pools pay.
    pub credits: Coins,
    /// All that the pools are paid, and the payouts.
    pub debits: Coins,
    /// What the wallet's inputs must hold. The Orchestrator wants each intention covered when it
    /// runs, so this can be more than the wallet ends up paying.
    pub cover: Coins,
    /// Whether an intention pays BTC to the payment address, which must then have an output.
    pub pays_wallet_sats: bool,
    /// Whether the runestone gets the binding tag.
    pub bound: bool,
    pub spans_exchanges: bool,
}

impl Flows {
    pub fn of(plan: &Plan, wallet: &Wallet) -> Result<Self, BuildError> {
        if !(1..=MAX_INTENTIONS).contains(&plan.intentions.len()) {
            return Err(BuildError::IntentionCount);
        }
        plan.intentions.iter().try_for_each(check_coins)?;

        let spans_exchanges =
            plan.intentions.iter().any(|other| other.exchange_id != plan.intentions[0].exchange_id);
        let mut flows = Self { bound: plan.bind, spans_exchanges, ..Self::default() };
        for (index, intention) in plan.intentions.iter().enumerate() {
            let pool = &intention.pool_address;
            if plan.intentions[..index].iter().all(|earlier| earlier.pool_address != *pool) {
                flows.add_pool(plan, wallet, pool)?;
            }
        }
        for intention in &plan.intentions {
            flows.add_intention(plan, wallet, intention)?;
        }
        for (address, coins) in &plan.payments {
            if flows.is_pool(address) {
                return Err(BuildError::WalletIsPool(address.to_string()));
            }
            flows.payouts.insert(address.clone(), coins.clone());
        }
        for payout in flows.payouts.values() {
            flows.debits.add_all(payout)?;
        }
        flows.raise_cover();
        Ok(flows)
    }

    fn add_pool(&mut self, plan: &Plan, wallet: &Wallet, pool: &str) -> Result<(), BuildError> {
        let address = parse_address(pool, plan.network)?;
        if wallet.owns(&address) {
            return Err(BuildError::WalletIsPool(address.to_string()));
        }
        let (mut held, mut paid_out) = (Coins::default(), Coins::default());
        if let Some(utxo) = plan.pool_utxos.get(pool) {
            let input = Spendable::new(&address, utxo, Input::default())?;
            held = input.coins.clone();
            self.pool_inputs.push(input);
        }
        for intention in plan.intentions.iter().filter(|intention| intention.pool_address == pool) {
            held.add_all(&Coins::sum(intention.input_coins.iter().map(|input| input.coin))?)?;
            paid_out.add_all(&Coins::sum(intention.output_coins.iter().map(|output| output.coin))?)?;
        }
        if !paid_out.excess_over(&held).is_empty() {
            return Err(BuildError::PoolOverdrawn(address.to_string()));
        }
        self.pool_outputs.push((address, held.excess_over(&paid_out)));
        self.bound |= needs_binding(&plan.intentions, pool);
        Ok(())
    }

    fn add_intention(
        &mut self,
        plan: &Plan,
        wallet: &Wallet,
        intention: &Intention,
    ) -> Result<(), BuildError> {
        for input in &intention.input_coins {
            let from = parse_address(&input.from, plan.network)?;
            if !wallet.owns(&from) && !self.is_pool(&from) {
                return Err(BuildError::ForeignAddress(from.to_string()));
            }
            self.debits.add(input.coin.id, input.coin.value)?;
        }
        self.raise_cover();

        for output in &intention.output_coins {
            let to = parse_address(&output.to, plan.network)?;
            let is_btc = output.coin.id == CoinId::btc();
            self.credits.add(output.coin.id, output.coin.value)?;
            if is_btc && to == wallet.payment.address {
                self.pays_wallet_sats = true;
            } else if !is_btc && to == wallet.runes.address {
                // The runes arrive as change; the entry keeps the output even if none are left.
                self.payouts.entry(to).or_default();
            } else if !self.is_pool(&to) {
                self.payouts.entry(to).or_default().add(output.coin.id, output.coin.value)?;
            }
        }
        Ok(())
    }

    /// Raises `cover` to what the wallet has had to advance so far.
    fn raise_cover(&mut self) {
        for owed in self.debits.excess_over(&self.credits).iter() {
            self.cover.set(owed.id, owed.value.max(self.cover.get(owed.id)));
        }
    }

    fn is_pool(&self, address: &Address) -> bool {
        self.pool_outputs.iter().any(|(pool, _)| pool == address)
    }
}

fn check_coins(intention: &Intention) -> Result<(), BuildError> {
    let (inputs, outputs) = (&intention.input_coins, &intention.output_coins);
    if inputs.len().max(outputs.len()) > MAX_COINS {
        return Err(BuildError::IntentionCount);
    }
    let amounts =
        || inputs.iter().map(|input| input.coin.value).chain(outputs.iter().map(|output| output.coin.value));
    match amounts().min() {
        None | Some(0) => Err(BuildError::ZeroAmount),
        Some(_) => Ok(()),
    }
}
