//! The commands that only a local network has: `faucet`, `etch`, `mine`, `reorg` and `evict`.

use anyhow::Result;
use clap::Subcommand;
use runeway_api::Network;
use runeway_api::ledger::Mined;
use runeway_tx::{Coins, DUST_SATS};
use serde_json::json;

use crate::amount;
use crate::exit::bad_input;
use crate::output::Report;
use crate::session::Session;
use crate::wallet::WalletArgs;

#[derive(Subcommand)]
pub enum Regtest {
    /// Local networks: give the wallet coins, such as: faucet 1 BTC and 5_000 RUNEWAY.GOLD
    Faucet {
        #[arg(required = true)]
        amounts: Vec<String>,
        #[command(flatten)]
        wallet: WalletArgs,
    },
    /// Local networks: create a rune.
    Etch {
        /// Capital letters, with dots as spacers.
        name: String,
        #[arg(long, default_value_t = 0)]
        decimals: u8,
    },
    /// Local networks: mine blocks.
    Mine {
        #[arg(default_value_t = 1)]
        blocks: u32,
    },
    /// Local networks: replace the latest blocks.
    Reorg {
        #[arg(default_value_t = 1)]
        depth: u32,
    },
    /// Local networks: drop a transaction from the mempool, which rolls it back.
    Evict { txid: bitcoin::Txid },
}

pub fn run(session: &mut Session, command: &Regtest) -> Result<Report> {
    if session.client.network != Network::Regtest {
        return Err(bad_input("only a local network can do this"));
    }
    match command {
        Regtest::Faucet { amounts, wallet } => faucet(session, amounts, wallet),
        Regtest::Etch { name, decimals } => {
            let id = session.client.etch(&name.to_uppercase(), *decimals)?;
            Ok(Report::new(format!("Etched {} as {id}.", session.catalog.name(id)), json!({"coin": id})))
        }
        Regtest::Mine { blocks } => Ok(tip(session.client.mine(*blocks)?)),
        Regtest::Reorg { depth } => Ok(tip(session.client.reorg(*depth)?)),
        Regtest::Evict { txid } => {
            let dropped = session.client.evict((*txid).into())?;
            Ok(Report::new(
                dropped.iter().map(|txid| format!("Dropped {txid}\n")).collect::<String>(),
                json!({"dropped": dropped}),
            ))
        }
    }
}

/// Gives the wallet one UTXO for each amount.
fn faucet(session: &mut Session, amounts: &[String], wallet: &WalletArgs) -> Result<Report> {
    let addresses = wallet.open(Network::Regtest)?.addresses();
    let coins =
        amount::list(amounts).iter().map(|text| session.catalog.amount(text)).collect::<Result<Vec<_>>>()?;
    let mut utxos = Vec::new();
    for &coin in &coins {
        let given = Coins::single(coin.id, coin.value);
        let (sats, runes) = (
            u64::try_from(given.sats()).map_err(|_| bad_input("that is more bitcoin than exists"))?,
            Vec::from_iter(given.runes().iter()),
        );
        let address = addresses[if runes.is_empty() { 0 } else { addresses.len() - 1 }].to_string();
        let utxo =
            session.client.faucet(&address, if runes.is_empty() { sats } else { DUST_SATS }, &runes)?;
        let runes: Vec<_> =
            runes.iter().map(|rune| json!({"id": rune.id, "amount": rune.value.to_string()})).collect();
        utxos.push(json!({"txid": utxo.txid, "vout": utxo.vout, "sats": utxo.sats, "runes": runes, "address": address}));
    }
    Ok(Report::new(format!("Gave {} to {}.", session.catalog.show_all(coins), addresses[0]), utxos.into()))
}

fn tip(Mined { height, refusals }: Mined) -> Report {
    let text = refusals.iter().fold(format!("The chain is at height {height}."), |text, refusal| {
        format!("{text}\nRefused: {refusal}")
    });
    Report::new(text, json!({"height": height, "refusals": refusals}))
}
