//! The part of the tour that shows what Bitcoin can do to a transaction after the pools have signed it:
//! a reorg, and an eviction from the mempool.

use anyhow::{Result, ensure};
use runeway_api::Txid;
use runeway_api::exchange::{PoolState, TxStatus};

use crate::stage::{BTC, Stage, coin};
use crate::trading::{Pools, swap};
use runeway_format as format;

pub fn reorg(stage: &mut Stage) -> Result<()> {
    let txid = swap(stage, "reorg", coin(BTC, 250_000), stage.silver)?;
    stage.client.mine(2)?;
    report(stage, "Two blocks are mined", txid)?;
    stage.client.reorg(2)?;
    let status = report(stage, "A reorg replaces both", txid)?;
    ensure!(status == Some(TxStatus::Pending), "the reorg did not unconfirm {txid}");
    stage.client.mine(7)?;
    let status = report(stage, "Seven more are mined", txid)?;
    ensure!(matches!(status, Some(TxStatus::Final { .. })), "{txid} did not become final");
    Ok(())
}

pub fn eviction(stage: &mut Stage, pools: &Pools) -> Result<()> {
    let before = states(stage, pools)?;
    let txid = swap(stage, "eviction", coin(stage.silver, 200_000), stage.gold)?;
    let (traded, balance) = (states(stage, pools)?, stage.client.balance(&stage.trader)?);
    stage.client.evict(txid)?;
    report(stage, "The mempool evicts it", txid)?;
    stage.show_balances_since(&balance)?;

    let after = states(stage, pools)?;
    ensure!(after == before, "the pools were not restored");
    for (traded, after) in traded.iter().zip(&after) {
        let reserves = |pool: &PoolState| {
            let amounts: Vec<String> = pool
                .balances
                .iter()
                .filter(|balance| balance.name == "reserve")
                .map(|balance| stage.amount(balance.coin))
                .collect();
            amounts.join(" + ")
        };
        stage.say(format!("  A pool goes from {} back to {}.", reserves(traded), reserves(after)))?;
    }
    Ok(())
}

fn states(stage: &mut Stage, pools: &Pools) -> Result<[PoolState; 2]> {
    let amm = stage.client.canisters.amm;
    Ok([stage.client.pool_state(amm, &pools.silver)?, stage.client.pool_state(amm, &pools.gold)?])
}

fn report(stage: &mut Stage, event: &str, txid: Txid) -> Result<Option<TxStatus>> {
    let status = stage.client.tx_status(stage.client.canisters.amm, txid)?;
    stage.say(format!("  {event}: the trade is {}.", format::status(status.as_ref())))?;
    Ok(status)
}
