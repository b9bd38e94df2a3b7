//! `runeway instant balance`: all that an account has in the ledger, and all that waits for it in vaults.

use anyhow::Result;
use candid::Principal;
use runeway_api::vouchers::AssetAmount;
use serde_json::json;

use super::whose::WhoseArgs;
use super::{assets, liquidity, orders, release, sessions};
use crate::output::{Report, table};
use crate::session::Session;

pub fn run(session: &mut Session, args: &WhoseArgs) -> Result<Report> {
    let account = args.account(session)?;
    let (shares, coins): (Vec<_>, Vec<_>) = session
        .vouchers()?
        .balances(&account)?
        .into_iter()
        .partition(|it| assets::pool_of(&it.asset).is_some());
    let orders = session.vouchers()?.orders(&account)?;
    // Only an address can claim.
    let is_address = Principal::from_text(&account).is_err();
    let releases = if is_address { release::waiting(session, &account)? } else { Vec::new() };
    let parts = [
        ("shares", describe_shares(session, &shares)?),
        ("orders", orders::describe(&mut session.catalog, &orders)),
        ("releases", release::describe(&mut session.catalog, &releases)),
        ("sessions", sessions::describe(session, &account)?),
    ];

    let catalog = &mut session.catalog;
    let held = match coins.is_empty() {
        true => "It has no vouchers.\n".to_owned(),
        false => table([">Vouchers"], coins.iter().map(|it| [assets::show(catalog, &it.asset, it.amount)])),
    };
    let mut text = format!("{account}\n\n{held}");
    let mut json = json!({"account": account, "balance": assets::json_all(catalog, &coins)});
    for (name, part) in parts {
        text.extend((part.json != json!([])).then(|| format!("\n{}", part.text)));
        json[name] = part.json;
    }
    Ok(Report::new(text, json))
}

fn describe_shares(session: &mut Session, shares: &[AssetAmount]) -> Result<Report> {
    let (mut rows, mut listed) = (Vec::new(), Vec::new());
    for AssetAmount { asset, amount } in shares {
        let Some(number) = assets::pool_of(asset) else { continue };
        let worth = liquidity::worth(&liquidity::by_number(session, number)?, *amount)?;
        let catalog = &mut session.catalog;
        rows.push([assets::show(catalog, asset, *amount), catalog.show_all(worth)]);
        let mut json = assets::json(catalog, asset, *amount);
        json["worth"] = catalog.json_all(worth);
        listed.push(json);
    }
    Ok(Report::new(table([">Shares", "Worth"], rows), listed.into()))
}
