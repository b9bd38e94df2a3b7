//! `runeway position`: shows an address's shares in the AMM's pools, and its deposits and loans.

use anyhow::Result;
use clap::Args;
use runeway_api::amm::LiquidityPosition;
use runeway_api::exchange::PositionRequest;
use runeway_api::lending::LendingPosition;
use serde_json::json;

use super::pools::{all_markets, all_pools, find_pool};
use crate::catalog::BTC;
use crate::describe::loan_json;
use crate::output::{Report, progress, table};
use crate::session::{Canister, Session};
use crate::wallet::WalletArgs;
use runeway_format::{grouped, rounded, whole_price};

#[derive(Args)]
pub struct PositionArgs {
    /// Look in this pool alone: its address, or COIN/COIN.
    #[arg(long)]
    pool: Option<String>,
    #[command(flatten)]
    wallet: WalletArgs,
}

pub fn run(session: &mut Session, args: &PositionArgs) -> Result<Report> {
    let owner = args.wallet.open(session.client.network)?.owner();
    let request =
        |pool_address: &str| PositionRequest { pool_address: pool_address.to_owned(), owner: owner.clone() };
    let pools = match &args.pool {
        Some(name) => vec![find_pool(session, name, None)?],
        None => all_pools(session)?,
    };
    let (mut share_rows, mut liquidity) = (Vec::new(), Vec::new());
    for (place, pool) in pools.iter().enumerate() {
        if place % 100 == 99 {
            progress(format!("Pool {} of {}…", place + 1, pools.len()));
        }
        let LiquidityPosition { shares, worth, .. } =
            session.query(Canister::Amm, "get_position", request(&pool.state.address))?;
        if shares > 0 {
            share_rows.push([
                session.catalog.show_all(worth.clone()),
                grouped(shares),
                pool.state.address.clone(),
            ]);
            liquidity.push(json!({"pool": pool.state.address, "shares": shares.to_string(), "worth": session.catalog.json_all(worth)}));
        }
    }

    let (mut loan_rows, mut lending) = (Vec::new(), Vec::new());
    for market in all_markets(session)? {
        let position: LendingPosition =
            session.query(Canister::Lending, "get_position", request(&market.state.address))?;
        if (position.supply_shares, position.debt, position.collateral) != (0, 0, 0) {
            let (catalog, rune) = (&mut session.catalog, market.collateral.id);
            let line = position
                .liquidation_price
                .as_ref()
                .map(|price| format!("{} sats", whole_price(price, catalog.decimals(rune))));
            loan_rows.push([
                catalog.show(BTC, position.supply),
                catalog.show(BTC, position.debt),
                catalog.show(rune, position.collateral),
                position.health.as_deref().map(rounded).unwrap_or_default(),
                line.unwrap_or_default(),
            ]);
            lending.push(
                json!({"market": market.state.address, "rune": rune, "position": loan_json(&position)}),
            );
        }
    }

    let mut text = format!(
        "{owner}{}\n",
        if share_rows.is_empty() && loan_rows.is_empty() { " has no position." } else { "" }
    );
    if !share_rows.is_empty() {
        text += &format!("\n{}", table(["Liquidity", ">Shares", "Pool"], share_rows));
    }
    if !loan_rows.is_empty() {
        text +=
            &format!("\n{}", table([">Lent", ">Owed", ">Pledged", ">Health", ">Liquidated at"], loan_rows));
    }
    Ok(Report::new(text, json!({"address": owner, "liquidity": liquidity, "lending": lending})))
}
