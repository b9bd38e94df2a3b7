//! `runeway instant reserves`: what the vouchers canister says that it owes, and which UTXOs back that.

use anyhow::Result;
use clap::Args;
use runeway_api::vouchers::{Reserves, ReservesRequest};
use runeway_api::{CoinId, Page};
use serde_json::json;

use crate::output::{Report, table};
use crate::session::Session;

#[derive(Args)]
pub struct ReservesArgs {
    /// Only this coin.
    coin: Vec<String>,
}

/// Empty if the coin has no vault.
pub fn of_coin(session: &mut Session, coin: CoinId) -> Result<Vec<Reserves>> {
    let request = ReservesRequest { coin: Some(coin), ..Default::default() };
    Ok(session.vouchers()?.query::<Page<Reserves, CoinId>>("get_reserves", request)?.items)
}

pub fn run(session: &mut Session, args: &ReservesArgs) -> Result<Report> {
    let all = match (!args.coin.is_empty()).then(|| session.catalog.coin(&args.coin.join(" "))).transpose()? {
        Some(coin) => of_coin(session, coin)?,
        None => session.vouchers()?.reserves()?,
    };
    let (catalog, mut text, mut listed) = (&mut session.catalog, String::new(), Vec::new());
    for Reserves { coin, owed, vaults } in all {
        let (id, mut rows, mut of_vaults) = (coin.id, Vec::new(), Vec::new());
        catalog.learn(coin);
        for vault in vaults {
            let utxo = vault.utxo.as_ref().map(|utxo| utxo.outpoint());
            of_vaults.push(json!({
                "address": vault.address,
                "utxo": utxo,
                "queue_length": vault.queue_length,
                "vouchers": vault.vouchers.to_string(),
                "unclaimed": vault.unclaimed.to_string(),
                "arriving": vault.arriving.to_string(),
                "is_in_doubt": vault.is_in_doubt,
            }));
            let [vouchers, unclaimed, arriving] =
                [vault.vouchers, vault.unclaimed, vault.arriving].map(|value| catalog.show(id, value));
            let state = if vault.is_in_doubt {
                "in doubt"
            } else if utxo.is_some() {
                "open"
            } else {
                "empty"
            };
            rows.push([
                vouchers,
                unclaimed,
                arriving,
                state.to_owned(),
                vault.address,
                utxo.unwrap_or_default(),
            ]);
        }
        let vaults = table([">Vouchers", ">Unclaimed", ">Arriving", "State", "Vault", "UTXO"], rows);
        text += &format!("{} is owed.\n{vaults}\n", catalog.show(id, owed));
        listed.push(json!({"owed": catalog.json(id, owed), "vaults": of_vaults}));
    }
    text += if listed.is_empty() {
        "There are no vaults."
    } else {
        "`runeway doctor` checks these against the chain."
    };
    Ok(Report::new(text, json!({"reserves": listed})))
}
