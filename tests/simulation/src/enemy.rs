//! The enemy is one user who attacks the exchanges. It has no more than a wallet, a miner that it can
//! pay, and sight of every signature that a pool returns.
//!
//! No attack is written out. The enemy composes a transaction from random offers, may forge parts of
//! it, and then takes a few random follow-ups on it or on another that it has seen.

mod compose;
mod forgeries;
mod mempool;
mod replays;
mod vaults;

use std::time::Duration;

use anyhow::Result;
use candid::Principal;
use rand::Rng;
use rand::seq::{IteratorRandom, SliceRandom};
use runeway_api::exchange::PoolRequest;
use runeway_api::ledger::Whereabouts;
use runeway_api::orchestrator::InvokeArgs;
use runeway_api::vouchers::Release;
use runeway_tests::{AMM, BTC, LENDING};
use runeway_tx::{decode_psbt, encode_psbt};

use self::compose::Aim;
use self::forgeries::{FORGERIES, Forgery};
use crate::auditor::whereabouts;
use crate::notebook::Seen;
use crate::simulation::{Move, Simulation, Then};

const LONG_PSBT_DIGITS: usize = 100_000;

pub const OPENINGS: &[Move] = &[
    ("enemy acts", 12, |it| strike(it, Aim::Anything)),
    ("enemy's set fails late", 6, |it| strike(it, Aim::Failure)),
    ("enemy funds a pool", 8, |it| strike(it, Aim::Funding)),
    ("enemy gives shares away", 5, |it| strike(it, Aim::Gift)),
    ("enemy waits an hour", 2, |it| {
        it.world.sandbox().advance_time(Duration::from_secs(3_700));
        it.tally.count(it.name, true);
        Ok(())
    }),
    ("enemy fills a queue", 1, fill_queue),
    ("enemy pays a pool's address", 1, mempool::pay_pool),
    ("enemy floods reconcile", 1, |it| {
        for place in 0..it.random.gen_range(2..12) {
            let any = match it.random.gen_bool(0.7) {
                true => (AMM, it.any_pool().address),
                false => (LENDING, it.any_market().address),
            };
            let (exchange, pool_address) = it.perhaps_any_vault().unwrap_or(any);
            let then = if place == 0 { Then::Count } else { Then::Ignore };
            it.submit_anonymously(exchange, "reconcile", PoolRequest { pool_address }, then)?;
        }
        Ok(())
    }),
];

/// More openings, for a run with vouchers.
pub const WITH_VOUCHERS: &[Move] = &[
    ("enemy deposits in a vault", 4, |it| strike(it, Aim::Vault(vaults::deposit))),
    ("enemy releases", 3, |it| it.release_some(&it.enemy_as_holder())),
    ("enemy claims", 3, |it| strike(it, Aim::Vault(vaults::claim))),
    ("enemy claims early", 2, |it| {
        let (enemy, [id, _]) = (it.enemy_as_holder(), it.any_vault_coins());
        let amount = it.vouchers().held(&enemy.account, id) / 3 + 1;
        let (_, request) = it.own_request(&enemy, Release::new(id, Some(amount)))?;
        let canister = it.vouchers().canister;
        it.submit_anonymously(canister, "submit", request, Then::Ignore)?;
        it.deliver(usize::MAX)?;
        strike(it, Aim::Vault(vaults::claim_early))
    }),
    ("enemy asks much of one vault", 3, |it| strike(it, Aim::Vault(vaults::several))),
    ("enemy replays a signed request", 2, |it| {
        let signed = it.requests.iter().filter(|(_, request)| request.signature.is_some());
        let Some((_, request)) = signed.choose(&mut it.random).cloned() else { return Ok(()) };
        it.send_request((Principal::self_authenticating(it.step.to_be_bytes()), request))
    }),
];

/// The follow-ups on a transaction that is in the mempool.
pub const WHILE_PENDING: &[Move] = &[
    ("enemy replaces its own", 4, mempool::replace),
    ("enemy's fee is too low to stay", 6, mempool::let_drop),
    ("enemy's fee is too low to mine", 2, mempool::let_linger),
    ("enemy pins", 1, mempool::pin),
];

/// The follow-ups on a transaction that failed or was dropped.
pub const ONCE_DROPPED: &[Move] = &[
    ("enemy replaces the replacement", 3, mempool::uncover),
    ("enemy waits for a block", 4, |it| {
        it.mine(1);
        Ok(())
    }),
    ("enemy opens a pool", 4, |it| match it.notebook.named_pool.take() {
        Some(coins) => it.open_pool_of(coins),
        None => it.open_pool(),
    }),
    ("enemy funds as a rival", 3, |it| strike_aside(it, Aim::Funding)),
    ("enemy broadcasts an old one", 3, mempool::revive),
    ("enemy has an old one mined", 3, mempool::have_mined),
    ("enemy has a reorg mine a rival", 2, mempool::have_mined_in_a_reorg),
    ("enemy invokes again", 4, replays::invoke_again),
    ("enemy invokes in disguise", 6, replays::invoke_in_disguise),
];

pub const WHILE_PENDING_WITH_VOUCHERS: &[Move] = &[
    ("enemy claims twice", 3, |it| strike_aside(it, Aim::Vault(vaults::claim_twice))),
    ("enemy ties two vaults", 3, |it| strike(it, Aim::Vault(vaults::across))),
];

pub const ONCE_DROPPED_WITH_VOUCHERS: &[Move] = &[
    ("enemy claims as a rival", 2, |it| strike_aside(it, Aim::Vault(vaults::claim))),
    ("enemy deposits as a rival", 1, |it| strike_aside(it, Aim::Vault(vaults::deposit))),
];

/// The moves that the enemy chooses among now, if it presses on with its last transaction.
pub fn follow_ups(it: &mut Simulation) -> Result<Vec<Move>> {
    let is_pressing = it.notebook.patience > 0 && it.random.gen_bool(0.7);
    let Some(focus) = it.notebook.focus.filter(|_| is_pressing) else { return Ok(Vec::new()) };
    it.notebook.patience -= 1;
    it.deliver(usize::MAX)?;
    Ok(match whereabouts(&mut it.world, focus) {
        Whereabouts::Mempool => [WHILE_PENDING, WHILE_PENDING_WITH_VOUCHERS].concat(),
        Whereabouts::Dropped => [ONCE_DROPPED, ONCE_DROPPED_WITH_VOUCHERS].concat(),
        Whereabouts::Block(_) => Vec::new(),
    })
}

/// One move for each forgery. `strike` finds the forgery by the move's name.
pub fn forgeries() -> Vec<Move> {
    let start: fn(&mut Simulation) -> Result<()> = |it| strike(it, Aim::Anything);
    FORGERIES.iter().map(|&(name, weight, _)| (name, weight, start)).collect()
}

/// Composes a transaction, perhaps forges it, and signs and invokes it.
fn strike(it: &mut Simulation, aim: Aim) -> Result<()> {
    let Some(mut unsigned) = compose::transaction(it, aim)? else { return Ok(()) };
    let extra = FORGERIES.choose(&mut it.random).filter(|_| it.random.gen_bool(0.15));
    let extra = extra.filter(|&&(name, weight, _)| weight > 1 && !it.left_out.contains(&name));
    let forgeries: Vec<_> = FORGERIES.iter().filter(|(name, ..)| *name == it.name).chain(extra).collect();
    for (_, _, forgery) in &forgeries {
        if let Forgery::BeforeSigning(forge) = forgery {
            forge(it, &mut unsigned.psbt);
        }
    }
    let (txid, args) = it.sign(&it.enemy.clone(), unsigned)?;
    let (mut psbt, mut set) = (decode_psbt(&args.psbt_hex)?, args.intention_set.clone());
    it.notebook.write(Seen { txid, psbt: psbt.clone(), set: set.clone(), is_own: true });
    (it.notebook.focus, it.notebook.patience) = (Some(txid), it.random.gen_range(0..8));
    if it.notebook.concealed.contains(&txid) {
        return Ok(());
    }
    for (_, _, forgery) in forgeries {
        match forgery {
            Forgery::BeforeSigning(_) => {}
            Forgery::AfterSigning(forge) => forge(it, &mut psbt),
            Forgery::OfIntentions(forge) => forge(it, &mut set, &psbt),
        }
    }
    let psbt_hex = encode_psbt(&psbt);
    let is_long = psbt_hex.len() > LONG_PSBT_DIGITS;
    it.invoke_signed(txid, InvokeArgs { psbt_hex, intention_set: set, ..args })?;
    if is_long { it.shrink_heaps() } else { Ok(()) }
}

/// Strikes, and stays on the transaction that it was on.
fn strike_aside(it: &mut Simulation, aim: Aim) -> Result<()> {
    let (focus, patience) = (it.notebook.focus, it.notebook.patience);
    strike(it, aim)?;
    (it.notebook.focus, it.notebook.patience) = (focus, patience);
    Ok(())
}

fn fill_queue(it: &mut Simulation) -> Result<()> {
    let (enemy, aim) = (it.enemy.clone(), Aim::smallest(it));
    for place in 0..it.random.gen_range(4..28) {
        it.give(&enemy, BTC, 60_000);
        it.deliver(usize::MAX)?;
        let Some(unsigned) = compose::transaction(it, aim.clone())? else { break };
        let (txid, args) = it.sign(&enemy, unsigned)?;
        if place > 0 {
            it.tally.tried(it.name);
        }
        it.invoke_signed(txid, args)?;
    }
    Ok(())
}
