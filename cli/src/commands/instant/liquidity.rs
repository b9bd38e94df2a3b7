//! `runeway instant pools` and `instant liquidity`: the ledger's pools, and shares of them.

use anyhow::{Result, ensure};
use clap::{Args, Subcommand};
use runeway_api::vouchers::{
    AddShares, CreatePool, FEES, InstantPool, InstantPoolRequest, InstantPoolsRequest, RemoveShares,
};
use runeway_api::{CoinBalance, CoinId, Page};
use runeway_math::liquidity::LOCKED_SHARES;
use runeway_math::{BPS, Rounding, mul_div};
use serde_json::json;

use super::assets::{read_pair, shares_of};
use super::requester::{RequestArgs, line};
use super::slippage::SlippageArgs;
use crate::exit::bad_input;
use crate::output::{Report, table};
use crate::session::Session;
use crate::{amount, figure};
use runeway_format::{bps, grouped};

#[derive(Args)]
pub struct PoolsArgs {
    /// Only the pools of this coin.
    coin: Vec<String>,
}

#[derive(Subcommand)]
pub enum Liquidity {
    /// Open a pool. The two amounts are its first liquidity, and set its price.
    Create {
        /// "AMOUNT and AMOUNT".
        #[arg(required = true)]
        amounts: Vec<String>,
        /// The pool's type. By default constant_product.
        #[arg(long = "type", value_name = "TYPE")]
        pool_type: Option<String>,
        #[command(flatten)]
        request: RequestArgs,
    },
    /// Add up to two amounts, in the pool's ratio.
    Add {
        /// "AMOUNT and AMOUNT".
        #[arg(required = true)]
        amounts: Vec<String>,
        /// The pool's type, where a pair has several.
        #[arg(long = "type", value_name = "TYPE")]
        pool_type: Option<String>,
        #[command(flatten)]
        slippage: SlippageArgs,
        #[command(flatten)]
        request: RequestArgs,
    },
    /// Withdraw shares, for both coins.
    #[command(alias = "remove")]
    Withdraw {
        /// Its number, or COIN/COIN.
        pool: String,
        /// The pool's type, where a pair has several.
        #[arg(long = "type", value_name = "TYPE")]
        pool_type: Option<String>,
        /// The part of the account's shares.
        #[arg(long = "percent", value_name = "PERCENT", default_value = "100", value_parser = figure::percent)]
        part_bps: u16,
        /// This many shares instead, as `instant balance` shows them.
        #[arg(long, value_name = "N", conflicts_with = "part_bps", value_parser = figure::count)]
        shares: Option<u128>,
        #[command(flatten)]
        slippage: SlippageArgs,
        #[command(flatten)]
        request: RequestArgs,
    },
}

pub fn pools(session: &mut Session, args: &PoolsArgs) -> Result<Report> {
    let only = (!args.coin.is_empty()).then(|| session.catalog.coin(&args.coin.join(" "))).transpose()?;
    let (mut rows, mut listed) = (Vec::new(), Vec::new());
    for InstantPool { id, pool_type, reserves, total_shares, .. } in session.vouchers()?.pools()? {
        let reserves = [reserves.0, reserves.1];
        if only.is_some_and(|only| reserves.iter().all(|coin| coin.id != only)) {
            continue;
        }
        listed.push(json!({
            "pool": id,
            "type": pool_type.name,
            "reserves": session.catalog.json_all(reserves),
            "fee_bps": pool_type.fee_bps,
            "total_shares": total_shares.to_string(),
        }));
        let shown = session.catalog.show_all(reserves);
        rows.push([id.to_string(), shown, pool_type.name, bps(pool_type.fee_bps), grouped(total_shares)]);
    }
    let text = match rows.is_empty() {
        true => "There are no pools.".to_owned(),
        false => table([">Pool", "Reserves", "Type", ">Fee", ">Shares"], rows),
    };
    Ok(Report::new(text, json!({"pools": listed})))
}

pub fn run(session: &mut Session, command: &Liquidity) -> Result<Report> {
    match command {
        Liquidity::Create { amounts, pool_type, request } => {
            let (requester, coins) = (request.open(session)?, two_amounts(session, amounts)?);
            requester.send(session, CreatePool { coins, pool_type: pool_type.clone() }, |session, _| {
                let fee = format!("{} sats on top", grouped(FEES.request + FEES.pool));
                Ok(line("Open a pool with", session.catalog.show_all([coins.0, coins.1])) + &line("Fee", fee))
            })
        }
        Liquidity::Add { amounts, pool_type, slippage, request } => {
            let (requester, coins) = (request.open(session)?, two_amounts(session, amounts)?);
            let pool = of_pair(session, (coins.0.id, coins.1.id), pool_type.as_deref())?;
            requester.send(
                session,
                AddShares { pool: pool.id, coins, min_shares: None },
                |session, addition| {
                    addition.min_shares =
                        minted(&pool, coins)?.map(|shares| slippage.least(shares)).transpose()?;
                    let shares = match addition.min_shares {
                        Some(least) => format!("at least {} of pool {}", grouped(least), pool.id),
                        None => format!("all of pool {}, which is empty and takes this price", pool.id),
                    };
                    Ok(line("Pay at most", session.catalog.show_all([coins.0, coins.1]))
                        + &line("Shares", shares))
                },
            )
        }
        Liquidity::Withdraw { pool, pool_type, part_bps, shares, slippage, request } => {
            let (requester, pool) = (request.open(session)?, find(session, pool, pool_type.as_deref())?);
            requester.send(
                session,
                RemoveShares { pool: pool.id, ..Default::default() },
                |session, removal| {
                    let account = requester.actor.account();
                    let held = session.vouchers()?.balance(&account, shares_of(pool.id))?;
                    ensure!(held > 0, "{account} has no shares of this pool");
                    let shares =
                        shares.unwrap_or(mul_div(held, (*part_bps).into(), BPS.into(), Rounding::Down)?);
                    ensure!(shares <= held, "{account} has only {held} shares of this pool");
                    let mut least = worth(&pool, shares)?;
                    for coin in &mut least {
                        coin.value = slippage.least(coin.value)?;
                    }
                    (removal.shares, removal.min_coins) = (Some(shares), Some(least.to_vec()));
                    let given = line("Withdraw", format!("{} shares of pool {}", grouped(shares), pool.id));
                    Ok(given + &line("Receive at least", session.catalog.show_all(least)))
                },
            )
        }
    }
}

/// The part of the pool's reserves that belongs to `shares`.
pub fn worth(pool: &InstantPool, shares: u128) -> Result<[CoinBalance; 2]> {
    let part = |coin: CoinBalance| -> Result<_> {
        Ok(CoinBalance { value: mul_div(coin.value, shares, pool.total_shares, Rounding::Down)?, ..coin })
    };
    Ok([part(pool.reserves.0)?, part(pool.reserves.1)?])
}

/// The shares that the amounts would buy now. `None` for a pool that everybody has left.
fn minted(pool: &InstantPool, coins: (CoinBalance, CoinBalance)) -> Result<Option<u128>> {
    if pool.total_shares <= LOCKED_SHARES {
        return Ok(None);
    }
    let shares = |coin: CoinBalance| {
        let reserve = if coin.id == pool.reserves.0.id { pool.reserves.0 } else { pool.reserves.1 };
        mul_div(coin.value, pool.total_shares, reserve.value, Rounding::Down)
    };
    Ok(Some(shares(coins.0)?.min(shares(coins.1)?)))
}

fn two_amounts(session: &mut Session, words: &[String]) -> Result<(CoinBalance, CoinBalance)> {
    let [first, second] = &amount::list(words)[..] else {
        return Err(bad_input("give two amounts with \"and\" between them"));
    };
    Ok((session.catalog.amount(first)?, session.catalog.amount(second)?))
}

pub fn by_number(session: &mut Session, pool: u32) -> Result<InstantPool> {
    Ok(session.vouchers()?.query("get_instant_pool", InstantPoolRequest { pool })?)
}

fn find(session: &mut Session, name: &str, pool_type: Option<&str>) -> Result<InstantPool> {
    if let Ok(number) = name.trim().trim_start_matches("pool:").trim_start_matches("shares:").parse() {
        return by_number(session, number);
    }
    let coins = read_pair(&mut session.catalog, name)?;
    of_pair(session, coins, pool_type)
}

fn of_pair(session: &mut Session, coins: (CoinId, CoinId), pool_type: Option<&str>) -> Result<InstantPool> {
    let request = InstantPoolsRequest { coins: Some(coins), ..Default::default() };
    let mut pools = session.vouchers()?.query::<Page<InstantPool, u32>>("list_instant_pools", request)?.items;
    pools.retain(|pool| pool_type.is_none_or(|name| name == pool.pool_type.name));
    if pools.len() > 1 {
        let types: Vec<&str> = pools.iter().map(|pool| pool.pool_type.name.as_str()).collect();
        return Err(bad_input(format!(
            "this pair has several pools; choose with --type {}",
            types.join(" or ")
        )));
    }
    pools.pop().ok_or_else(|| bad_input("there is no such pool; `runeway instant liquidity create` opens it"))
}
