//! Starts ord on Bitcoin Core's blocks, and asks it which UTXOs and runes an address has.

use std::collections::BTreeMap;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use bitcoin::{BlockHash, OutPoint};
use ordinals::Rune;
use runeway_api::{CoinBalance, CoinId, Utxo};
use runeway_tx::Coins;
use serde::Deserialize;

use crate::bitcoind::Bitcoind;
use crate::daemon::{Daemon, PATIENCE, free_port};

pub struct Ord {
    port: u16,
    daemon: Daemon,
    /// The runes that the run has etched. None has a name, so ord gives each a reserved one.
    pub runes: Vec<CoinId>,
}

#[derive(Deserialize)]
struct Output {
    outpoint: String,
    value: u64,
    runes: Option<BTreeMap<String, Pile>>,
}

#[derive(Deserialize)]
struct Pile {
    amount: u128,
}

#[derive(Deserialize)]
struct RunePage {
    entry: RuneEntry,
}

#[derive(Deserialize)]
struct RuneEntry {
    burned: u128,
}

impl Ord {
    pub fn start(program: &Path, node: &Bitcoind) -> Result<Self> {
        let port = free_port()?;
        let daemon = Daemon::start(program, |folder| {
            let paths = [
                format!("--data-dir={}", folder.display()),
                format!("--cookie-file={}", node.cookie().display()),
            ];
            let flags = format!(
                "--regtest --bitcoin-rpc-url=127.0.0.1:{} --index-runes --index-addresses \
                 server --address=127.0.0.1 --http-port={port} --polling-interval=100ms",
                node.port
            );
            paths.into_iter().chain(flags.split_whitespace().map(str::to_owned)).collect()
        })?;
        Ok(Self { port, daemon, runes: Vec::new() })
    }

    pub fn wait_for(&mut self, tip: BlockHash) -> Result<()> {
        let port = self.port;
        self.daemon.wait_for(|| {
            let indexed = get(port, "/blockhash")?;
            ensure!(indexed == tip.to_string(), "ord is at {indexed}, and Core at {tip}");
            Ok(())
        })
    }

    /// An address's confirmed UTXOs, in order of outpoint.
    pub fn utxos(&self, address: &str) -> Result<Vec<Utxo>> {
        let outputs: Vec<Output> = serde_json::from_str(&get(self.port, &format!("/outputs/{address}"))?)?;
        let mut utxos = outputs.into_iter().map(|output| self.utxo(output)).collect::<Result<Vec<_>>>()?;
        utxos.sort_by_key(Utxo::outpoint);
        Ok(utxos)
    }

    pub fn burned(&self, rune: CoinId) -> Result<u128> {
        Ok(serde_json::from_str::<RunePage>(&get(self.port, &format!("/rune/{rune}"))?)?.entry.burned)
    }

    fn utxo(&self, output: Output) -> Result<Utxo> {
        let balance = |(name, pile): (String, Pile)| {
            let id = self.runes.iter().find(|id| Rune::reserved(id.block, id.tx).to_string() == name);
            Ok(CoinBalance { id: *id.with_context(|| format!("nobody etched {name}"))?, value: pile.amount })
        };
        let runes = output.runes.into_iter().flatten().map(balance).collect::<Result<Vec<_>>>()?;
        let OutPoint { txid, vout } = output.outpoint.parse()?;
        Ok(Utxo { txid: txid.into(), vout, sats: output.value, coins: (&Coins::sum(runes)?).into() })
    }
}

fn get(port: u16, path: &str) -> Result<String> {
    let request =
        minreq::get(format!("http://127.0.0.1:{port}{path}")).with_header("Accept", "application/json");
    let response = request.with_timeout(PATIENCE.as_secs()).send()?;
    ensure!(response.status_code == 200, "ord answers {path} with {}", response.as_str()?);
    Ok(response.as_str()?.to_owned())
}
