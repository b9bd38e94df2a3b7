use anyhow::Result;
use runeway_api::amm::{CONSTANT_PRODUCT, STABLESWAP, SwapAmount};
use runeway_api::router::QuoteRequest;
use runeway_api::{CoinBalance, Txid};
use runeway_client::{AMM_ID, Unsigned};

use super::stage::{BTC, Stage, coin};

/// The addresses of the pools.
pub struct Pools {
    pub gold: String,
    pub silver: String,
    pub stable: String,
}

pub fn open_pools(stage: &mut Stage) -> Result<Pools> {
    Ok(Pools {
        gold: open_pool(stage, CONSTANT_PRODUCT, [coin(BTC, 100_000_000), coin(stage.gold, 1_000_000)])?,
        silver: open_pool(stage, CONSTANT_PRODUCT, [coin(BTC, 50_000_000), coin(stage.silver, 40_000_000)])?,
        stable: open_pool(stage, STABLESWAP, [coin(stage.gold, 100_000), coin(stage.bullion, 10_000_000)])?,
    })
}

fn open_pool(stage: &mut Stage, pool_type: &str, reserves: [CoinBalance; 2]) -> Result<String> {
    let address = stage.client.create_pool_of_type((reserves[0].id, reserves[1].id), pool_type)?;
    let quote = stage.client.pre_add_liquidity(&address, &reserves)?;
    stage.provide("add_liquidity", AMM_ID, &quote.offer)?;
    stage.say(format!(
        "A provider opened a {pool_type} pool with {} and {}.",
        stage.amount(reserves[0]),
        stage.amount(reserves[1])
    ))?;
    Ok(address)
}

pub fn trade(stage: &mut Stage, pools: &Pools) -> Result<()> {
    let trades = [
        ("buy", coin(BTC, 3_000_000), vec![&pools.gold]),
        ("sell", coin(stage.gold, 5_000), vec![&pools.gold]),
        ("multihop", coin(stage.gold, 4_000), vec![&pools.gold, &pools.silver]),
        ("stableswap", coin(stage.gold, 2_000), vec![&pools.stable]),
    ];
    for (name, input, path) in trades {
        swap(stage, name, input, &path)?;
        stage.client.mine(1)?;
    }
    Ok(())
}

/// The router prepares the trade, and the trader signs and invokes it.
pub fn swap(stage: &mut Stage, name: &'static str, input: CoinBalance, path: &[&String]) -> Result<Txid> {
    let path = path.iter().map(|&address| address.clone()).collect();
    let trade = QuoteRequest { coin_in: input.id, path, amount: SwapAmount::ExactIn(input.value) };
    let prepared = stage.client.prepare(&stage.trader, trade)?;
    let outputs = prepared.quote.legs.iter().map(|leg| leg.output);
    let route: Vec<String> = std::iter::once(input).chain(outputs).map(|coin| stage.amount(coin)).collect();
    stage.heading(name, route.join(" → "))?;
    stage.show(name, Unsigned::try_from(prepared)?.sign(&stage.trader)?)
}
