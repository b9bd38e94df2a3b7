//! Checks that the intentions agree with the coins that the transaction really moves.
//!
//! As REE documents it, the pools are balanced together, not one by one. Each exchange has to check that
//! its own pools get their share.

use ree_types::{CoinBalance, CoinId, IntentionSet, Utxo};
use runeway_tx::{Coins, Overflow};

use super::intentions::script_of;
use super::resolved::Resolved;
use crate::exchanges::refusal::{Code, Refusal};
use crate::ledger::outputs;

pub fn check(set: &IntentionSet, tx: &Resolved) -> Result<(), Refusal> {
    let initiator = script_of(&set.initiator_address)?;
    if !tx.wallet_inputs().any(|input| input.is_signed && input.script == initiator) {
        return Err(mismatch(format!("the initiator {} has no signed input", set.initiator_address)));
    }
    if set.tx_fee_in_sats != tx.fee {
        return Err(mismatch(format!(
            "tx_fee_in_sats is {}, and the PSBT pays {}",
            set.tx_fee_in_sats, tx.fee
        )));
    }
    check_receivers(set, tx)?;
    check_balances(set, tx)
}

fn check_receivers(set: &IntentionSet, tx: &Resolved) -> Result<(), Refusal> {
    for (index, intention) in set.intentions.iter().enumerate() {
        for to in intention.output_coins.iter().map(|output| &output.to) {
            let script = script_of(to)?;
            if !tx.is_pool(&script) && tx.outputs.iter().all(|output| output.txout.script_pubkey != script) {
                return Err(mismatch(format!("intention {index} pays {to}, which has no output")));
            }
        }
    }
    Ok(())
}

/// Follows the coins outside the pools from the inputs, through each intention, to the outputs. They
/// must balance.
fn check_balances(set: &IntentionSet, tx: &Resolved) -> Result<(), Refusal> {
    let wallet_coins = |signed: bool| {
        let inputs = tx.wallet_inputs().filter(|input| input.is_signed == signed);
        Coins::sum(inputs.flat_map(|input| input.coins.iter()))
    };
    let mut balance = wallet_coins(true)?;
    for (index, intention) in set.intentions.iter().enumerate() {
        let owed = Coins::sum(intention.input_coins.iter().map(|input| input.coin))?;
        let lacking = owed.excess_over(&balance);
        if !lacking.is_empty() {
            return Err(mismatch(format!(
                "intention {index} is not covered by signed inputs: it lacks {lacking}"
            )));
        }
        balance = balance.excess_over(&owed);
        balance.add_all(&Coins::sum(intention.output_coins.iter().map(|output| output.coin))?)?;
    }
    balance.add_all(&wallet_coins(false)?)?;

    let mut paid = Coins::single(CoinId::btc(), tx.fee.into());
    for output in tx.wallet_outputs() {
        paid.add(CoinId::btc(), output.txout.value.to_sat().into())?;
        paid.add_all(&output.runes)?;
    }
    if paid != balance {
        return Err(mismatch(format!(
            "the coins do not balance: the intentions leave {balance} outside the pools, \
             and the fee and outputs come to {paid}"
        )));
    }
    Ok(())
}

/// Gives each intention all that its pool spends and receives. A list that the caller supplied
/// has to say the same, in any order.
pub fn fill_pool_utxos(set: &mut IntentionSet, tx: &Resolved) -> Result<(), Refusal> {
    for (index, intention) in set.intentions.iter_mut().enumerate() {
        let pool = script_of(&intention.pool_address)?;
        let spent: Vec<String> = tx
            .inputs
            .iter()
            .filter(|input| input.script == pool)
            .map(|input| input.outpoint.to_string())
            .collect();
        let received: Vec<Utxo> = (tx.outputs.iter().filter(|output| output.txout.script_pubkey == pool))
            .map(|output| outputs::utxo(output.outpoint, &output.txout, &output.runes))
            .collect();
        if !is_empty_or_same(&intention.pool_utxo_spent, &spent, String::clone) {
            return Err(mismatch(format!("intention {index}: pool_utxo_spent is not what the pool spends")));
        }
        if !is_empty_or_same(&intention.pool_utxo_received, &received, contents) {
            return Err(mismatch(format!(
                "intention {index}: pool_utxo_received is not what the pool receives"
            )));
        }
        intention.pool_utxo_spent = spent;
        intention.pool_utxo_received = received;
    }
    Ok(())
}

fn is_empty_or_same<T, Key: Ord>(supplied: &[T], actual: &[T], key: impl Fn(&T) -> Key) -> bool {
    let keys = |list: &[T]| sorted(list.iter().map(&key));
    supplied.is_empty() || (supplied.len() == actual.len() && keys(supplied) == keys(actual))
}

fn contents(utxo: &Utxo) -> (String, u64, Vec<CoinBalance>) {
    (utxo.outpoint(), utxo.sats, sorted(utxo.coins.iter().copied()))
}

fn sorted<T: Ord>(items: impl Iterator<Item = T>) -> Vec<T> {
    let mut items: Vec<T> = items.collect();
    items.sort();
    items
}

fn mismatch(detail: impl ToString) -> Refusal {
    Code::Mismatch.because(detail)
}

impl From<Overflow> for Refusal {
    fn from(overflow: Overflow) -> Self {
        mismatch(overflow)
    }
}
