//! `runeway pools` and `runeway markets`. Other commands use this module to find the pool or the market
//! that the user names.

use anyhow::Result;
use clap::Args;
use runeway_api::amm::{AmmPool, FindPoolsRequest};
use runeway_api::exchange::PoolRequest;
use runeway_api::lending::Market;
use runeway_api::{CoinBalance, CoinId};
use serde_json::json;

use crate::address::{self, parse_address};
use crate::catalog::BTC;
use crate::exit::bad_input;
use crate::output::{Report, table};
use crate::session::{Canister, Session};
use runeway_format::{bps, percent, whole_price};

#[derive(Args)]
pub struct PoolsArgs {
    /// Only the pools of this coin.
    coin: Vec<String>,
}

pub fn all_pools(session: &mut Session) -> Result<Vec<AmmPool>> {
    let mut pools: Vec<AmmPool> = session.client.list(session.id(Canister::Amm), "list_pools")?;
    pools.iter().flat_map(|pool| &pool.coins).for_each(|held| session.catalog.learn(held.coin.clone()));
    pools.sort_by(|a, b| a.state.name.cmp(&b.state.name));
    Ok(pools)
}

pub fn all_markets(session: &mut Session) -> Result<Vec<Market>> {
    let mut markets: Vec<Market> = session.client.list(session.id(Canister::Lending), "list_markets")?;
    markets.iter().for_each(|market| session.catalog.learn(market.collateral.clone()));
    markets.sort_by_key(|market| market.collateral.id);
    Ok(markets)
}

pub fn pools(session: &mut Session, args: &PoolsArgs) -> Result<Report> {
    let only = (!args.coin.is_empty()).then(|| session.catalog.coin(&args.coin.join(" "))).transpose()?;
    let (mut rows, mut listed) = (Vec::new(), Vec::new());
    for pool in all_pools(session)? {
        let reserves: Vec<_> =
            pool.coins.iter().map(|held| CoinBalance { id: held.coin.id, value: held.reserve }).collect();
        if only.is_some_and(|id| reserves.iter().all(|coin| coin.id != id)) {
            continue;
        }
        let states = [
            (pool.state.stopped_by.is_some(), "stopped"),
            (pool.is_deregistered, "deregistered"),
            (pool.is_paused, "paused"),
            (pool.total_shares == 0, "empty"),
        ];
        let state = states.iter().find(|(applies, _)| *applies).map_or("open", |(_, name)| name);
        let (address, queue, fee_bps) = (pool.state.address, pool.state.queue_length, pool.pool_type.fee_bps);
        listed.push(json!({
            "address": address,
            "type": pool.pool_type.name,
            "reserves": session.catalog.json_all(reserves.clone()),
            "fee_bps": fee_bps,
            "total_shares": pool.total_shares.to_string(),
            "queue_length": queue,
            "state": state,
        }));
        rows.push([
            session.catalog.show_all(reserves),
            pool.pool_type.name,
            bps(fee_bps),
            queue.to_string(),
            state.to_owned(),
            address,
        ]);
    }
    let text = if rows.is_empty() {
        "There are no pools.".to_owned()
    } else {
        table(["Reserves", "Type", ">Fee", ">Queue", "State", "Address"], rows)
    };
    Ok(Report::new(text, json!({"pools": listed})))
}

pub fn markets(session: &mut Session) -> Result<Report> {
    let (mut rows, mut listed) = (Vec::new(), Vec::new());
    for market in all_markets(session)? {
        let (catalog, rune) = (&mut session.catalog, market.collateral.id);
        let price = market.price.as_ref().filter(|price| !price.is_stale).map(|price| &price.for_liquidation);
        rows.push([
            catalog.name(rune),
            price.map_or("stale".to_owned(), |price| {
                format!("{} sats", whole_price(price, catalog.decimals(rune)))
            }),
            catalog.show(BTC, market.total_supply),
            catalog.show(BTC, market.total_debt),
            percent(&market.supply_rate),
            percent(&market.borrow_rate),
            if market.is_paused { "paused".to_owned() } else { bps(market.limits.max_ltv_bps) },
            market.state.address.clone(),
        ]);
        listed.push(json!({
            "address": market.state.address,
            "collateral": catalog.json(rune, market.total_collateral),
            "price": price,
            "supply": market.total_supply.to_string(),
            "debt": market.total_debt.to_string(),
            "cash": market.cash.to_string(),
            "supply_rate": market.supply_rate,
            "borrow_rate": market.borrow_rate,
            "max_ltv_bps": market.limits.max_ltv_bps,
            "liquidation_ltv_bps": market.liquidation_ltv_bps,
            "is_paused": market.is_paused,
        }));
    }
    let headings = ["Collateral", ">Price", ">Lent", ">Borrowed", ">Earns", ">Costs", ">Max loan", "Address"];
    let text = if rows.is_empty() { "There are no markets.".to_owned() } else { table(headings, rows) };
    Ok(Report::new(text, json!({"markets": listed})))
}

/// Finds the pool that `name` gives by its address, or as "COIN/COIN".
pub fn find_pool(session: &mut Session, name: &str, pool_type: Option<&str>) -> Result<AmmPool> {
    if address::is_shortened(name) {
        let mut pools = all_pools(session)?;
        pools.retain(|pool| address::is_short_for(name, &pool.state.address));
        let only = pools.pop().filter(|_| pools.is_empty());
        return only.ok_or_else(|| {
            bad_input("no single pool has such an address; `runeway pools` lists them whole")
        });
    }
    let Some((first, second)) = name.split_once('/').filter(|_| !address::looks_like_one(name)) else {
        if !address::looks_like_one(name) && session.catalog.coin(name).is_ok() {
            return Err(bad_input(format!("a pool has two coins; write BTC/{name}, or its address")));
        }
        let pool_address = parse_address(name, session.client.network)?.to_string();
        return session.query(Canister::Amm, "get_pool", PoolRequest { pool_address });
    };
    let coins = (session.catalog.coin(first)?, session.catalog.coin(second)?);
    pool_of_pair(session, coins, pool_type)?.ok_or_else(|| bad_input(format!("there is no pool for {name}")))
}

pub fn pool_of_pair(
    session: &mut Session,
    coins: (CoinId, CoinId),
    pool_type: Option<&str>,
) -> Result<Option<AmmPool>> {
    let request = FindPoolsRequest { coins, pool_type: pool_type.map(str::to_owned) };
    let mut pools: Vec<AmmPool> = session.query(Canister::Amm, "find_pools", request)?;
    if pools.len() > 1 {
        let types: Vec<&str> = pools.iter().map(|pool| pool.pool_type.name.as_str()).collect();
        return Err(bad_input(format!(
            "this pair has several pools; choose with --type {}",
            types.join(" or ")
        )));
    }
    Ok(pools.pop())
}

/// Finds the market that `name` gives by its address or its rune. Without a name there must be only one
/// market.
pub fn find_market(session: &mut Session, name: Option<&str>) -> Result<Market> {
    let mut markets = all_markets(session)?;
    match name.map(|name| (name, parse_address(name, session.client.network))) {
        Some((_, Ok(address))) => markets.retain(|market| market.state.address == address.to_string()),
        Some((name, _)) if address::is_shortened(name) => {
            markets.retain(|market| address::is_short_for(name, &market.state.address));
        }
        Some((name, Err(error))) if address::looks_like_one(name) => return Err(error),
        Some((name, Err(_))) => {
            let rune = session.catalog.coin(name)?;
            markets.retain(|market| market.collateral.id == rune);
        }
        None => {}
    }
    if markets.len() > 1 {
        return Err(bad_input(
            "several markets fit; give --market a rune or an address from `runeway markets`",
        ));
    }
    markets.pop().ok_or_else(|| bad_input("there is no such market; `runeway markets` lists them"))
}
