//! Starts Bitcoin Core on regtest, with its default mempool rules and no peers, and calls its RPC.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, ensure};
use base64::prelude::{BASE64_STANDARD, Engine};
use bitcoin::consensus::encode::{deserialize_hex, serialize_hex};
use bitcoin::{Address, Amount, Block, BlockHash, Network, Script, Transaction, Txid};
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

use crate::daemon::{Daemon, PATIENCE, free_port};

/// The first version with cluster limits.
const OLDEST_VERSION: u64 = 310_000;

/// Whether a transaction or a block was accepted, and otherwise why not.
pub type Verdict<T = ()> = Result<T, String>;

pub struct Bitcoind {
    pub port: u16,
    authorization: String,
    daemon: Daemon,
}

/// The witness script of every block's reward: anybody can spend it.
pub fn reward_script() -> &'static Script {
    Script::from_bytes(&[0x51])
}

fn cookie_in(folder: &Path) -> PathBuf {
    folder.join("regtest/.cookie")
}

impl Bitcoind {
    pub fn start(program: &Path) -> Result<Self> {
        let port = free_port()?;
        let flags = "-regtest -listen=0 -connect=0 -dnsseed=0 -fixedseeds=0 -natpmp=0 -listenonion=0 -txindex \
            -rpcbind=127.0.0.1 -rpcallowip=127.0.0.1 -checkmempool=0 -checkblockindex=0 -nodebuglogfile";
        let mut daemon = Daemon::start(program, |folder| {
            let own = [format!("-datadir={}", folder.display()), format!("-rpcport={port}")];
            flags.split_whitespace().map(str::to_owned).chain(own).collect()
        })?;
        let cookie = cookie_in(daemon.folder());
        let (authorization, info) = daemon.wait_for(|| {
            let authorization = format!("Basic {}", BASE64_STANDARD.encode(std::fs::read(&cookie)?));
            let info: Value =
                post(port, &authorization, "getnetworkinfo", json!([]))?.map_err(|e| anyhow!(e))?;
            Ok((authorization, info))
        })?;
        ensure!(info["version"].as_u64() >= Some(OLDEST_VERSION), "{} is older than 31", info["subversion"]);
        eprintln!("Started Bitcoin Core {}", info["subversion"]);
        Ok(Self { port, authorization, daemon })
    }

    pub fn cookie(&self) -> PathBuf {
        cookie_in(self.daemon.folder())
    }

    fn try_call<T: DeserializeOwned>(&self, method: &str, params: Value) -> Result<Verdict<T>> {
        post(self.port, &self.authorization, method, params).with_context(|| format!("calling {method}"))
    }

    fn call<T: DeserializeOwned>(&self, method: &str, params: Value) -> Result<T> {
        self.try_call(method, params)?.map_err(|message| anyhow!("{method}: {message}"))
    }

    /// Sends a transaction. The RPC's own limits on fees and burns are lifted, since they are not rules
    /// of the mempool.
    pub fn send(&self, tx: &Transaction) -> Result<Verdict> {
        Ok(self.try_call::<Value>("sendrawtransaction", json!([serialize_hex(tx), 0, 21_000_000]))?.map(drop))
    }

    pub fn mempool(&self) -> Result<BTreeSet<Txid>> {
        let txids: Vec<String> = self.call("getrawmempool", json!([]))?;
        txids.iter().map(|txid| Ok(txid.parse()?)).collect()
    }

    /// The fees in sats of a mempool transaction and its descendants together.
    pub fn fees_from(&self, txid: Txid) -> Result<u64> {
        let entry: Value = self.call("getmempoolentry", json!([txid.to_string()]))?;
        Ok(Amount::from_btc(entry["fees"]["descendant"].as_f64().context("an entry has fees")?)?.to_sat())
    }

    pub fn set_time(&self, seconds: u64) -> Result<()> {
        self.call("setmocktime", json!([seconds]))
    }

    /// A block of exactly `txs`, or else of Core's own choice from its mempool.
    pub fn mine(&self, txs: Option<&[Transaction]>) -> Result<Verdict<Block>> {
        let address = Address::p2wsh(reward_script(), Network::Regtest).to_string();
        let hash = match txs {
            None => self.call::<Value>("generatetoaddress", json!([1, address]))?[0].take(),
            Some(txs) => {
                let txs: Vec<String> = txs.iter().map(serialize_hex).collect();
                match self.try_call::<Value>("generateblock", json!([address, txs]))? {
                    Ok(mut mined) => mined["hash"].take(),
                    Err(reason) => return Ok(Err(reason)),
                }
            }
        };
        Ok(Ok(deserialize_hex(&self.call::<String>("getblock", json!([hash, 0]))?)?))
    }

    pub fn invalidate(&self, block: BlockHash) -> Result<()> {
        self.call("invalidateblock", json!([block.to_string()]))
    }
}

fn post<T: DeserializeOwned>(
    port: u16,
    authorization: &str,
    method: &str,
    params: Value,
) -> Result<Verdict<T>> {
    let response = minreq::post(format!("http://127.0.0.1:{port}"))
        .with_header("Authorization", authorization)
        .with_timeout(PATIENCE.as_secs())
        .with_body(json!({ "method": method, "params": params }).to_string())
        .send()?;
    let mut reply: Value = serde_json::from_slice(response.as_bytes())?;
    match reply["error"]["message"].as_str() {
        Some(message) => Ok(Err(message.to_owned())),
        None => Ok(Ok(serde_json::from_value(reply["result"].take())?)),
    }
}
