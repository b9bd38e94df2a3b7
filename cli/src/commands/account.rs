//! `runeway balance`, which shows what a wallet holds, and `runeway new-key`, which makes a wallet.

use std::path::PathBuf;

use anyhow::Result;
use clap::Args;
use serde_json::json;

use crate::exit::bad_input;
use crate::options::Options;
use crate::output::{Report, progress, table};
use crate::session::Session;
use crate::wallet::{Hold, Tier, WalletArgs, write_new_key};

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
    let funds = wallet.funds(session)?;
    let all = funds.total(|state| state.err().is_none_or(Hold::is_owned))?;
    let spendable = funds.total(|state| state.is_ok())?;
    let addresses: Vec<String> = wallet.addresses().iter().map(ToString::to_string).collect();

    let catalog = &mut session.catalog;
    for hold in funds.describe_holds(catalog)? {
        progress(format!("Left alone: {hold}."));
    }
    for (tier, caveat) in [
        (Tier::Unscreened, "are checked for inscriptions and other assets only when they are needed"),
        (
            Tier::Doubtful,
            "are counted as listed, though the chain does not show them so: they may be spent, or very new",
        ),
    ] {
        let count = funds.coins.iter().filter(|coin| coin.state == Ok(tier)).count();
        if count > 0 {
            progress(format!("{count} of the UTXOs {caveat}."));
        }
    }
    let rows = all
        .iter()
        .map(|coin| [catalog.show(coin.id, coin.value), catalog.show(coin.id, spendable.get(coin.id))]);
    let text = format!("{}\n\n{}", addresses.join("\n"), table([">Balance", ">Spendable now"], rows));
    let mut json = json!({"addresses": addresses, "balance": catalog.json_all(all.iter()), "spendable": catalog.json_all(spendable.iter())});
    for (hold, count) in funds.holds() {
        json["left_alone"][hold.names().0] = count.into();
    }
    Ok(Report::new(text, json))
}
