//! Sends random plain payments that spend, join and outbid each other, with fees near Core's
//! thresholds. Core and the stand-in must judge each alike.

use std::collections::BTreeSet;

use anyhow::Result;
use bitcoin::transaction::Version;
use bitcoin::{Sequence, Transaction, absolute};
use rand::Rng;
use rand::seq::index;

use crate::payment::{Coin, Payment};
use crate::setup::Market;

const ROUNDS: usize = 12;
const PAYMENTS_PER_ROUND: usize = 100;
const COINS_PER_ROUND: usize = 10;

pub fn run(market: &mut Market) -> Result<()> {
    for round in 0..ROUNDS {
        let confirmed = market.fresh_coins(COINS_PER_ROUND)?;
        let (mut pending, mut seen) = (Vec::<Transaction>::new(), BTreeSet::new());
        // Some rounds are mostly of version 3, and some grow their clusters to the limit.
        let (truc_share, rival_share) = [(0.0, 0.4), (0.0, 0.03), (0.8, 0.3), (0.05, 0.2)][round % 4];
        for _ in 0..PAYMENTS_PER_ROUND {
            let coins: Vec<Coin> =
                confirmed.iter().cloned().chain(pending.iter().flat_map(Coin::all_of)).collect();
            let Some(tx) = invent(market, coins, &pending, truc_share, rival_share)? else { continue };
            // Core answers a repeat with success, which says nothing of its rules.
            if seen.insert(tx.compute_txid()) && market.ree.send(&tx)?.is_ok() {
                pending.push(tx);
                pending.retain(|tx| market.ree.chain.mempool.contains(&tx.compute_txid()));
            }
        }
        market.ree.mine_only(&pending[..pending.len() / 2])?;
        market.ree.mine()?;
        market.ree.undo(2)?;
        market.ree.mine()?;
    }
    market.ree.mine_only(&[])?;
    market.ree.settle(&[])
}

/// A random payment, or `None` if the UTXOs that were picked are too small.
fn invent(
    market: &mut Market,
    mut coins: Vec<Coin>,
    pending: &[Transaction],
    truc_share: f64,
    rival_share: f64,
) -> Result<Option<Transaction>> {
    let (random, chain) = (&mut market.random, &market.ree.chain);
    let spender =
        |coin: &Coin| pending.iter().find(|tx| tx.input.iter().any(|it| it.previous_output == coin.outpoint));
    coins.retain(|coin| !coin.txout.script_pubkey.is_op_return());
    if !random.gen_bool(rival_share) {
        coins.retain(|coin| spender(coin).is_none());
    }
    let count = [1, 1, 1, 2, 2, 3][random.gen_range(0..6)].min(coins.len());
    let picked: Vec<Coin> =
        index::sample(random, coins.len(), count).iter().map(|at| coins[at].clone()).collect();
    let parts = random.gen_range(1..=3);
    let mut payment = Payment::split(&picked, parts);
    if random.gen_bool(truc_share) {
        payment.tx.version = Version(3);
    }
    match random.gen_range(0..20) {
        // The lock is never zero: Core remembers such a lock as a height, and drops the transaction
        // when the chain gets shorter.
        0 => payment.tx.input[0].sequence = Sequence::from_height(random.gen_range(1..3)),
        1 => {
            payment.tx.input[0].sequence = Sequence::ENABLE_LOCKTIME_NO_RBF;
            payment.tx.lock_time = absolute::LockTime::from_height(chain.height() + random.gen_range(0..2))?;
        }
        2..6 => payment = payment.with_data(random.gen_range(1..1_500)),
        _ => {}
    }

    let rivals: BTreeSet<_> = picked.iter().filter_map(spender).map(Transaction::compute_txid).collect();
    let replaced = rivals.iter().map(|&rival| chain.core.fees_from(rival)).sum::<Result<u64>>()?;
    let least = replaced + payment.relay_fee();
    let fee = match random.gen_range(0..10) {
        0 => least - 1,
        1..4 => least,
        _ => least + random.gen_range(0..20 * payment.vbytes()),
    };
    let is_affordable = payment.tx.output[0].value.to_sat() > fee + 1_000;
    is_affordable.then(|| payment.signed(&market.payer, fee)).transpose()
}
