//! Esplora and ord on loopback, over the devnet's ledger. The routes, fields and errors are those of
//! electrs' `src/rest.rs` and ord's `src/subcommand/server.rs`.

use std::collections::{BTreeMap, BTreeSet};
use std::io::{BufRead, BufReader, Write};
use std::net::{Ipv4Addr, TcpListener};
use std::sync::{Arc, Mutex, MutexGuard};
use std::time::Instant;

use bitcoin::consensus::encode::serialize_hex;
use bitcoin::{Amount, ScriptBuf, Transaction, TxIn, TxOut, Witness, absolute, transaction};
use runeway_api::indexer::RuneEntry;
use runeway_api::ledger::LedgerUtxo;
use runeway_client::{CallKind, Client, Remote};
use serde_json::{Value, json};

use crate::harness::Devnet;

/// electrs' default `--utxos-limit`.
const UTXOS_LIMIT: usize = 500;

#[derive(Default)]
pub struct Script {
    /// By txid: a tapscript that the transaction reveals, and the script of an output that it has too.
    pub tapscripts: BTreeMap<String, String>,
    pub data_outputs: BTreeMap<String, String>,
    /// The txids whose outputs ord knows to be inscribed.
    pub inscribed: BTreeSet<String>,
    /// The server has blocks that the indexer has not.
    pub blocks_ahead: u32,
    pub lacks_rune_index: bool,
    /// A `Retry-After` for each of the next requests.
    pub retry_after: Vec<u32>,
    pub requests: Vec<(Instant, String)>,
}

pub struct Server {
    pub url: String,
    script: Arc<Mutex<Script>>,
}

impl Server {
    /// Esplora is under /api, and ord at the root.
    pub fn start(devnet: &Devnet) -> Self {
        let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).unwrap();
        let server =
            Self { url: format!("http://{}", listener.local_addr().unwrap()), script: Arc::default() };
        let (script, mut ledger) = (server.script.clone(), devnet.operator());
        std::thread::spawn(move || {
            for mut stream in listener.incoming().map(Result::unwrap) {
                let lines = BufReader::new(&stream).lines().map_while(Result::ok);
                let head: Vec<String> = lines.take_while(|line| !line.is_empty()).collect();
                let path = head[0].split(' ').nth(1).unwrap();
                let wants_json =
                    head.iter().any(|line| line.eq_ignore_ascii_case("accept: application/json"));
                let mut script = script.lock().unwrap();
                script.requests.push((Instant::now(), path.to_owned()));
                let ((status, body), header) = match script.retry_after.pop() {
                    Some(seconds) => ((429, String::new()), format!("retry-after: {seconds}\r\n")),
                    None => (script.answer(&mut ledger, path, wants_json), String::new()),
                };
                let length = body.len();
                write!(stream, "HTTP/1.1 {status} \r\n{header}content-length: {length}\r\nconnection: close\r\n\r\n{body}").ok();
            }
        });
        server
    }

    pub fn script(&self) -> MutexGuard<'_, Script> {
        self.script.lock().unwrap()
    }

    pub fn count(&self, part: &str) -> usize {
        self.script().requests.iter().filter(|(_, path)| path.contains(part)).count()
    }
}

impl Script {
    fn answer(&self, ledger: &mut Client<Remote>, path: &str, wants_json: bool) -> (u16, String) {
        let tip = ledger.indexed_height().unwrap();
        let body = match path.split('/').skip(1).collect::<Vec<_>>()[..] {
            ["api", "blocks", "tip", "height"] | ["blockheight"] => json!(tip + self.blocks_ahead),
            ["api", "address", address, "utxo"] => match ledger.utxos(address).unwrap() {
                utxos if utxos.len() > UTXOS_LIMIT => return (400, "Too many history entries".to_owned()),
                utxos => utxos.iter().map(|entry| self.esplora_utxo(entry)).collect(),
            },
            ["api", "tx", txid] => {
                let tx = self.transaction(txid);
                let witness: Vec<String> = tx.input[0].witness.iter().map(const_hex::encode).collect();
                let output =
                    |it: &TxOut| json!({"scriptpubkey": it.script_pubkey.to_hex_string(), "value": 0});
                json!({"txid": txid, "vin": [{"witness": witness, "is_coinbase": false}], "vout": Vec::from_iter(tx.output.iter().map(output))})
            }
            ["outputs", address] if wants_json => {
                let mined = ledger.utxos(address).unwrap().into_iter().filter(|entry| entry.height.is_some());
                mined.map(|entry| self.ord_output(ledger, address, tip, &entry)).collect()
            }
            ["r", "tx", txid] => json!(serialize_hex(&self.transaction(txid))),
            _ => return (404, "endpoint does not exist".to_owned()),
        };
        (200, body.to_string())
    }

    fn esplora_utxo(&self, LedgerUtxo { utxo, height, .. }: &LedgerUtxo) -> Value {
        let status = match height {
            Some(height) => {
                json!({"confirmed": true, "block_height": height + self.blocks_ahead, "block_hash": "00".repeat(32), "block_time": 1})
            }
            None => json!({"confirmed": false}),
        };
        json!({"txid": utxo.txid, "vout": utxo.vout, "status": status, "value": utxo.sats})
    }

    fn ord_output(&self, ledger: &mut Client<Remote>, address: &str, tip: u32, entry: &LedgerUtxo) -> Value {
        let (utxo, mut runes) = (&entry.utxo, json!({}));
        for coin in utxo.coins.iter() {
            let rune: Option<RuneEntry> = ledger
                .call(
                    CallKind::Query,
                    ledger.canisters.orchestrator,
                    "get_rune_by_id",
                    (coin.id.to_string(),),
                )
                .unwrap();
            let rune = rune.unwrap();
            runes[rune.spaced_rune] = json!({"amount": coin.value as u64, "divisibility": rune.divisibility, "symbol": rune.symbol});
        }
        let inscriptions =
            Vec::from_iter(self.inscribed.get(&utxo.txid.to_string()).map(|txid| format!("{txid}i0")));
        json!({
            "address": address,
            "confirmations": tip + 1 - entry.height.unwrap(),
            "indexed": true,
            "inscriptions": inscriptions,
            "outpoint": utxo.outpoint(),
            "runes": if self.lacks_rune_index { Value::Null } else { runes },
            "sat_ranges": null,
            "script_pubkey": address.parse::<bitcoin::Address<_>>().unwrap().assume_checked().script_pubkey().to_hex_string(),
            "spent": false,
            "transaction": utxo.txid,
            "value": utxo.sats,
        })
    }

    /// The ledger's faucet makes no such transactions, so this has only what the script gives it.
    fn transaction(&self, txid: &str) -> Transaction {
        let (signature, control_block) = (vec![1; 64], [vec![0xc0], vec![2; 32]].concat());
        let witness = match self.tapscripts.get(txid) {
            Some(script) => vec![signature, const_hex::decode(script).unwrap(), control_block],
            None => vec![signature],
        };
        let scripts =
            [format!("5120{}", "03".repeat(32))].into_iter().chain(self.data_outputs.get(txid).cloned());
        Transaction {
            version: transaction::Version::TWO,
            lock_time: absolute::LockTime::ZERO,
            input: vec![TxIn { witness: Witness::from_slice(&witness), ..TxIn::default() }],
            output: scripts
                .map(|hex| TxOut { value: Amount::ZERO, script_pubkey: ScriptBuf::from_hex(&hex).unwrap() })
                .collect(),
        }
    }
}
