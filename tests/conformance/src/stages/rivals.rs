//! Replaces pools' transactions, brings them back, mines them unannounced and undoes their blocks.
//! After each case the exchanges' books must agree with ord, without an operator's help.

use anyhow::{Context, Result, ensure};
use bitcoin::Transaction;
use candid::Reserved;
use runeway_api::amm::{AddLiquidityRequest, WithdrawLiquidityRequest};
use runeway_api::exchange::PoolRequest;
use runeway_api::lending::BorrowRequest;
use runeway_api::router::{Action, BorrowAndSwap, RouteOptions};
use runeway_client::Signer;
use runeway_tests::{AMM, LENDING};

use crate::payment::{Coin, Payment};
use crate::ree::Signed;
use crate::setup::{Market, times};

/// A user with one Taproot address.
pub const ENEMY: usize = 24;

type Case = fn(&mut Market) -> Result<()>;

pub fn run(market: &mut Market) -> Result<()> {
    let cases: [(&str, Case); 8] = [
        ("a replacement", replacement),
        ("cycling", cycling),
        ("cycling past a rival", cycling_past_a_rival),
        ("cycling a first funding", cycling_a_funding),
        ("a failed set", failed_set),
        ("an unannounced transaction", unannounced),
        ("a reorg", reorg),
        ("a reorg to a rival", reorg_to_a_rival),
    ];
    for (name, case) in cases {
        let settled = case(market).and_then(|()| market.ree.settle(&market.users[ENEMY..]));
        settled.with_context(|| format!("at {name}"))?;
    }
    Ok(())
}

/// The enemy borrows and buys in the first pool, which reaches both exchanges.
fn enemy_plan(market: &Market) -> Action {
    let (pool_address, owner) = (market.lending.clone(), market.users[ENEMY].owner());
    Action::BorrowAndSwap(BorrowAndSwap {
        borrow: BorrowRequest { pool_address, owner, sats: 200_000, ..Default::default() },
        coin_out: market.coins[1].id,
        route: Some(RouteOptions { path: Some(vec![market.pools[0].0.clone()]), ..Default::default() }),
        guards: None,
    })
}

/// The enemy's transaction, and then two honest purchases on top of it.
fn family(market: &mut Market) -> Result<Vec<Signed>> {
    let plan = enemy_plan(market);
    let first = market.ree.act(&market.users[ENEMY], plan)?;
    Ok(vec![first, purchase(market, 25)?, purchase(market, 26)?])
}

fn purchase(market: &mut Market, user: usize) -> Result<Signed> {
    let trade = market.purchase(50_000 + user as u128);
    market.ree.act(&market.users[user], trade)
}

fn txs(signed: &[Signed]) -> Vec<Transaction> {
    signed.iter().map(|signed| signed.read.tx.clone()).collect()
}

/// The inputs of a transaction that are the enemy's own.
fn stake(market: &Market, signed: &Signed) -> Vec<Coin> {
    let script = market.users[ENEMY].payment.address().script_pubkey();
    signed.coins_spent().into_iter().filter(|coin| coin.txout.script_pubkey == script).collect()
}

/// A signer with the payer's key too, because the enemy's UTXOs may be too small for a replacement's fee.
fn with_payers_key(market: &Market) -> Signer {
    Signer { payment: market.users[ENEMY].payment.clone(), runes: Some(market.payer.payment.clone()) }
}

/// Replacement cycling: replaces a transaction, and then replaces the replacement by one that leaves
/// the first's inputs unspent. The first is then out of the mempool, and still valid.
pub fn cycle_out(market: &mut Market, victim: &Signed, lever: Coin) -> Result<()> {
    let both = with_payers_key(market);
    let coins = [stake(market, victim), vec![lever.clone()]].concat();
    market.ree.expect(&Payment::new(&coins).signed(&both, 10_000)?, Ok(()))?;
    market.ree.expect(&Payment::new(&[lever]).signed(&market.payer, 11_000)?, Ok(()))?;
    ensure!(market.ree.chain.mempool.len() == 1, "the family is still in the mempool");
    Ok(())
}

fn replacement(market: &mut Market) -> Result<()> {
    let family = family(market)?;
    let coins = [stake(market, &family[0]), vec![market.fresh_coin()?]].concat();
    let both = with_payers_key(market);
    let payment = Payment::new(&coins);
    let price = family.iter().map(|signed| signed.read.fee.to_sat()).sum::<u64>() + payment.relay_fee();
    market.ree.expect(&payment.signed(&both, price - 1)?, Err("insufficient fee"))?;
    market.ree.expect(&payment.signed(&both, price)?, Ok(()))?;
    purchase(market, 27).map(drop)
}

fn cycling(market: &mut Market) -> Result<()> {
    let lever = market.fresh_coin()?;
    let family = family(market)?;
    cycle_out(market, &family[0], lever)?;
    txs(&family).iter().try_for_each(|tx| market.ree.expect(tx, Ok(())))
}

/// The pool has moved on when a miner takes the old transactions.
fn cycling_past_a_rival(market: &mut Market) -> Result<()> {
    let lever = market.fresh_coin()?;
    let family = family(market)?;
    cycle_out(market, &family[0], lever)?;
    (27..31).try_for_each(|user| purchase(market, user).map(drop))?;
    market.ree.expect(&family[0].read.tx, Err("insufficient fee"))?;
    market.ree.mine_only(&txs(&family[..2]))?;
    purchase(market, 27).map(drop)
}

/// Somebody adds to the enemy's unconfirmed funding. A second funding would not conflict with it.
fn cycling_a_funding(market: &mut Market) -> Result<()> {
    let (lever, pair) = (market.fresh_coin()?, [market.coins[1], market.coins[3]]);
    let pool_address = market.ree.chain.world.create_pool((pair[0].id, pair[1].id))?;
    let desired = pair.map(|unit| times(unit, 10_000)).into();
    let add = Action::AddLiquidity(AddLiquidityRequest {
        pool_address: pool_address.clone(),
        desired,
        ..Default::default()
    });
    let family =
        [market.ree.act(&market.users[ENEMY], add.clone())?, market.ree.act(&market.users[25], add.clone())?];
    cycle_out(market, &family[0], lever)?;
    let other = &market.users[26];
    let second =
        market.ree.prepare(other, add).and_then(|prepared| market.ree.sign(other, prepared.try_into()?));
    ensure!(second.is_err(), "the pool accepts a second funding");

    market.ree.mine_only(&txs(&family))?;
    let exit =
        WithdrawLiquidityRequest { pool_address, owner: market.users[25].owner(), ..Default::default() };
    market.ree.act(&market.users[25], Action::WithdrawLiquidity(exit)).map(drop)
}

/// The Orchestrator gives up a transaction that the pools have signed, but the signatures get out and
/// it is mined.
fn failed_set(market: &mut Market) -> Result<()> {
    let (plan, enemy) = (enemy_plan(market), &market.users[ENEMY]);
    let prepared = market.ree.prepare(enemy, plan)?;
    let signed = market.ree.sign(enemy, prepared.try_into()?)?;
    market.ree.give_up(signed.read.txid)?;
    market.ree.mine()?;
    purchase(market, 25)?;
    market.ree.mine_only(&txs(&[signed]))
}

fn unannounced(market: &mut Market) -> Result<()> {
    let lever = market.fresh_coin()?;
    let family = family(market)?;
    cycle_out(market, &family[0], lever)?;
    for signed in &family {
        market.ree.forget(signed.read.txid);
        market.ree.expect(&signed.read.tx, Ok(()))?;
    }
    market.ree.mine()?;
    let pool = market.pools[0].0.clone();
    let head = market.ree.chain.world.state(&pool).utxo.map(|utxo| utxo.txid);
    ensure!(head != Some(family[2].read.txid.into()), "the pool has heard of the transactions");
    for (exchange, pool_address) in [(AMM, pool), (LENDING, market.lending.clone())] {
        market.ree.chain.world.update::<Reserved>(exchange, "reconcile", PoolRequest { pool_address })?;
    }
    Ok(())
}

/// Two blocks of transactions return to the mempool, and a longer chain mines them later.
fn reorg(market: &mut Market) -> Result<()> {
    family(market)?;
    market.ree.settle(&[])?;
    purchase(market, 27)?;
    market.ree.settle(&[])?;
    market.ree.undo(2)?;
    (0..3).try_for_each(|_| market.ree.mine_only(&[]))?;
    ensure!(market.ree.chain.mempool.len() == 4, "the transactions are not back in the mempool");
    purchase(market, 28).map(drop)
}

/// A confirmed purchase is undone, and the new chain has the transactions that it had displaced.
fn reorg_to_a_rival(market: &mut Market) -> Result<()> {
    let lever = market.fresh_coin()?;
    let family = family(market)?;
    cycle_out(market, &family[0], lever)?;
    purchase(market, 27)?;
    market.ree.settle(&[])?;
    market.ree.undo(1)?;
    market.ree.mine_only(&txs(&family))?;
    purchase(market, 28).map(drop)
}
