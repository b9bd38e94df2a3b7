//! The part of the tour that opens the pools, and trades in them through the router.

use anyhow::Result;
use runeway_api::amm::{CONSTANT_PRODUCT, CONSTANT_PRODUCT_LOW_SHARE, STABLESWAP};
use runeway_api::router::{Leg, Quote, TradeAmount, TradeRequest};
use runeway_api::{CoinBalance, CoinId, Txid};
use runeway_client_core::{AMM_ID, Unsigned};

use crate::stage::{BTC, Stage, coin};

/// The addresses of the pools.
pub struct Pools {
    pub gold: String,
    pub silver: String,
}

pub fn open_pools(stage: &mut Stage) -> Result<Pools> {
    open_pool(stage, STABLESWAP, [coin(stage.gold, 100_000), coin(stage.bullion, 10_000_000)])?;
    Ok(Pools {
        gold: open_pool(stage, CONSTANT_PRODUCT, [coin(BTC, 100_000_000), coin(stage.gold, 1_000_000)])?,
        silver: open_pool(stage, CONSTANT_PRODUCT, [coin(BTC, 50_000_000), coin(stage.silver, 40_000_000)])?,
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

pub fn trade(stage: &mut Stage) -> Result<()> {
    let trades = [
        ("buy", coin(BTC, 3_000_000), stage.gold),
        ("sell", coin(stage.gold, 5_000), BTC),
        ("multihop", coin(stage.gold, 4_000), stage.silver),
        ("stableswap", coin(stage.gold, 2_000), stage.bullion),
    ];
    for (name, input, coin_out) in trades {
        swap(stage, name, input, coin_out)?;
        stage.client.mine(1)?;
    }
    Ok(())
}

pub fn split(stage: &mut Stage) -> Result<()> {
    stage.say("")?;
    open_pool(stage, CONSTANT_PRODUCT_LOW_SHARE, [coin(BTC, 30_000_000), coin(stage.silver, 23_600_000)])?;
    swap(stage, "split", coin(BTC, 2_500_000), stage.silver)?;
    stage.client.mine(1)?;
    Ok(())
}

/// The router finds the route and prepares the trade, and the trader signs and invokes it.
pub fn swap(stage: &mut Stage, name: &'static str, input: CoinBalance, coin_out: CoinId) -> Result<Txid> {
    let trade = TradeRequest::new(input.id, coin_out, TradeAmount::ExactIn(input.value));
    let prepared = stage.client.prepare(&stage.trader, trade)?;
    if let Some(quote) = &prepared.quote {
        show_route(stage, name, quote)?;
    }
    stage.show(name, Unsigned::try_from(prepared)?.sign(&stage.trader)?)
}

fn show_route(stage: &mut Stage, name: &str, quote: &Quote) -> Result<()> {
    let Some(gain) = quote.gain_over_single_path else {
        let coins = [quote.input].into_iter().chain(quote.legs.iter().map(|leg| leg.output));
        return stage.heading(name, coins.map(|coin| stage.amount(coin)).collect::<Vec<_>>().join(" → "));
    };
    let gain = stage.amount(coin(quote.output.id, gain));
    let (input, output) = (stage.amount(quote.input), stage.amount(quote.output));
    stage.heading(name, format!("{input} → {output}, which is {gain} more than the best single path"))?;
    for Leg { input, output, .. } in &quote.legs {
        stage.say(format!("  One pool turns {} into {}.", stage.amount(*input), stage.amount(*output)))?;
    }
    Ok(())
}
