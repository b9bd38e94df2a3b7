//! `runeway balance` and `runeway new-key`.

use std::path::PathBuf;

use anyhow::Result;
use clap::Args;
use runeway_api::Utxo;
use runeway_tx::Coins;
use serde_json::json;

use crate::Options;
use crate::catalog::BTC;
use crate::exit::bad_input;
use crate::output::{Report, table};
use crate::session::Session;
use crate::wallet::{WalletArgs, write_new_key};

#[derive(Args)]
pub struct NewKeyArgs {
    /// It must not exist.
    file: PathBuf,
}

pub fn new_key(options: &Options, args: &NewKeyArgs) -> Result<Report> {
    let network = options
        .network
        .bitcoin()?
        .ok_or_else(|| bad_input("name the network: local, testnet4 or mainnet"))?;
    let address = write_new_key(&args.file, network)?.address().to_string();
    let text =
        format!("{address}\nThe key in {} is not encrypted, and has no other copy.", args.file.display());
    Ok(Report::new(text, json!({"address": address})))
}

pub fn balance(session: &mut Session, args: &WalletArgs) -> Result<Report> {
    let wallet = args.open(session.client.network)?;
    let offered = wallet.offer(session)?;
    let confirmed =
        total(offered.payment.utxos.iter().chain(offered.runes.iter().flat_map(|account| &account.utxos)))?;
    let addresses: Vec<String> = wallet.addresses().iter().map(ToString::to_string).collect();
    let mut pending = Coins::default();
    for address in addresses.iter().filter(|_| wallet.utxo_file.is_none()) {
        let utxos = session.client.utxos(address)?;
        pending
            .add_all(&total(utxos.iter().filter(|entry| entry.height.is_none()).map(|entry| &entry.utxo))?)?;
    }

    let (catalog, mut all) = (&mut session.catalog, confirmed.clone());
    all.add_all(&pending)?;
    let rows = all
        .iter()
        .map(|coin| [catalog.show(coin.id, coin.value), catalog.show(coin.id, confirmed.get(coin.id))]);
    let text = format!("{}\n\n{}", addresses.join("\n"), table([">Balance", ">Spendable now"], rows));
    let json = json!({"addresses": addresses, "balance": catalog.json_all(all.iter()), "spendable": catalog.json_all(confirmed.iter())});
    Ok(Report::new(text, json))
}

fn total<'a>(utxos: impl Iterator<Item = &'a Utxo>) -> Result<Coins> {
    let mut coins = Coins::default();
    for utxo in utxos {
        coins.add(BTC, utxo.sats.into())?;
        coins.add_all(&Coins::sum(utxo.coins.iter().copied())?)?;
    }
    Ok(coins)
}
