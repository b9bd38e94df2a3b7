//! A devnet in a folder of its own, and commands against it.

use std::io::{BufRead, BufReader, Write};
use std::path::PathBuf;
use std::process::{Child, Command, Output, Stdio};

use runeway_client::{Canisters, Client, Identity, Remote};
use runeway_devnet::{Replica, StateDir, blank_sandbox};
use runeway_tests::World;
use serde_json::Value;
use tempfile::TempDir;

use crate::runeway;

pub const GOLD: &str = "840000:1";
pub const SILVER: &str = "840000:2";
pub const BTC: &str = "0:0";

/// Ends with the test.
pub struct Running(pub Child);

impl Drop for Running {
    fn drop(&mut self) {
        self.0.kill().and_then(|()| self.0.wait()).unwrap();
    }
}

impl Running {
    pub fn start(mut command: Command) -> Self {
        Self(command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap())
    }

    /// Returns the rest of standard error, which has to stay open while the command runs.
    pub fn wait_for_question(&mut self) -> std::process::ChildStderr {
        let (mut seen, mut errors) = (Vec::new(), self.0.stderr.take().unwrap());
        while !seen.ends_with(b"[y/N] ") {
            let mut byte = [0];
            std::io::Read::read_exact(&mut errors, &mut byte).unwrap();
            seen.extend(byte);
        }
        errors
    }

    pub fn first_line(&mut self) -> Value {
        let line = BufReader::new(self.0.stdout.as_mut().unwrap()).lines().next();
        serde_json::from_str(&line.expect("it printed a line").unwrap()).unwrap()
    }
}

pub struct Devnet {
    process: Option<Running>,
    pub url: String,
    pub canisters: Value,
    folder: TempDir,
}

impl Devnet {
    pub fn new() -> Self {
        Self::with("--block-seconds 0")
    }

    pub fn with(options: &str) -> Self {
        let mut devnet = Self {
            process: None,
            url: "local".to_owned(),
            canisters: Value::Null,
            folder: TempDir::new().unwrap(),
        };
        devnet.restart(options);
        devnet
    }

    pub fn kill(&mut self) {
        self.process = None;
    }

    pub fn restart(&mut self, options: &str) {
        self.kill();
        let started = self
            .process
            .insert(Running::start(self.command(&format!("devnet --port 0 --json {options}"))))
            .first_line();
        (self.url, self.canisters) =
            (started["url"].as_str().unwrap().to_owned(), started["canisters"].clone());
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        std::fs::write(self.path(name), content).unwrap();
    }

    /// Words are split at spaces. A "+" stands for a space within one.
    pub fn command(&self, line: &str) -> Command {
        let mut command = runeway();
        command.args(line.split(' ').map(|word| word.replace('+', " "))).current_dir(&self.folder);
        command.env("RUNEWAY_NETWORK", &self.url).env("RUNEWAY_URL", &self.url);
        // Only these get a cache of their own: a devnet keeps its compiled canisters in the usual one.
        if line.contains("--esplora") || line.contains("--ord") {
            command.env("XDG_CACHE_HOME", self.path("cache"));
        }
        command
    }

    pub fn answering(&self, line: &str, answer: &str) -> Output {
        let mut child = self
            .command(line)
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap();
        child.stdin.take().unwrap().write_all(answer.as_bytes()).ok();
        child.wait_with_output().unwrap()
    }

    #[track_caller]
    pub fn text(&self, line: &str) -> String {
        let output = self.answering(line, "");
        assert!(output.status.success(), "{line}: {}", String::from_utf8_lossy(&output.stderr));
        String::from_utf8(output.stdout).unwrap()
    }

    #[track_caller]
    pub fn json(&self, line: &str) -> Value {
        serde_json::from_str(&self.text(&format!("{line} --json"))).unwrap()
    }

    /// Signs, sends and mines.
    #[track_caller]
    pub fn send(&self, line: &str) -> Value {
        let sent = self.json(&format!("{line} --yes"));
        self.json("mine");
        sent
    }

    #[track_caller]
    pub fn assert_fails(&self, line: &str, code: i32, cause: &str) {
        let output = self.answering(line, "");
        let errors = String::from_utf8_lossy(&output.stderr);
        assert!(
            output.status.code() == Some(code) && errors.contains(cause),
            "{line}: {} {errors}",
            output.status
        );
    }

    /// What a refusal with this exit code says.
    #[track_caller]
    pub fn refusal(&self, line: &str, code: i32) -> String {
        let output = self.answering(line, "");
        let errors = String::from_utf8(output.stderr).unwrap();
        assert_eq!(output.status.code(), Some(code), "{line}: {errors}");
        errors.lines().last().unwrap().to_owned()
    }

    /// As the operator, who may read the ledger and inject faults.
    pub fn operator(&self) -> Client<Remote> {
        let remote = Remote::connect(&self.url, Identity::operator()).unwrap();
        Client::discover(remote, Canisters::LOCAL.router).unwrap()
    }

    /// Writes the key file `name`, and gives it one UTXO for each of the amounts, which it returns.
    pub fn funded(&self, name: &str, amounts: &str) -> Value {
        self.json(&format!("new-key {name}"));
        self.json(&format!("faucet {amounts} --key {name}"))
    }

    /// The txids that the wallet's inputs of a command's transaction come from. Nothing is sent.
    #[track_caller]
    pub fn inputs(&self, line: &str) -> Vec<String> {
        self.json(&format!("{line} --psbt inputs --psbt-format binary"));
        let psbt = bitcoin::Psbt::deserialize(&std::fs::read(self.path("inputs")).unwrap()).unwrap();
        let handover: Value =
            serde_json::from_slice(&std::fs::read(self.path("inputs.json")).unwrap()).unwrap();
        ["inputs", "inputs.json"].iter().for_each(|name| std::fs::remove_file(self.path(name)).unwrap());
        let txid =
            |index: &Value| psbt.unsigned_tx.input[index.as_u64().unwrap() as usize].previous_output.txid;
        handover["inputs_to_sign"].as_array().unwrap().iter().map(|index| txid(index).to_string()).collect()
    }

    /// Of the test wallet.
    pub fn balance(&self, coin: &str) -> u128 {
        amount_of(&self.json("balance")["balance"], coin)
    }
}

/// Serves the network that `prepare` leaves.
pub fn devnet_after<R>(prepare: impl FnOnce(&mut World) -> R) -> (Devnet, R) {
    let mut world = World::on(blank_sandbox());
    let prepared = prepare(&mut world);
    let mut devnet = Devnet::with("--empty");
    let state = StateDir::lock(&devnet.path("kept")).unwrap();
    drop(Replica::open(Some(state), || std::io::Result::Ok(world.into_sandbox())).unwrap());
    devnet.restart("--block-seconds 0 --state kept");
    (devnet, prepared)
}

pub fn text(value: &Value) -> String {
    value.as_str().unwrap().to_owned()
}

/// What stands between the first `after` and the `before` that precedes it, as one word of a command.
#[track_caller]
pub fn between(text: &str, before: &str, after: &str) -> String {
    let (start, _) = text.split_once(after).unwrap_or_else(|| panic!("no {after:?} in {text}"));
    start.rsplit_once(before).unwrap_or_else(|| panic!("no {before:?} in {text}")).1.trim().replace(' ', "+")
}

pub fn number(value: &Value) -> u128 {
    value.as_str().unwrap().parse().unwrap()
}

pub fn amount_of(coins: &Value, coin: &str) -> u128 {
    coins
        .as_array()
        .unwrap()
        .iter()
        .find(|entry| entry["coin"] == coin)
        .map_or(0, |entry| number(&entry["amount"]))
}

/// As Windows saves it.
pub fn utf16(text: &str) -> Vec<u8> {
    format!("\u{feff}{text}").replace('\n', "\r\n").encode_utf16().flat_map(u16::to_le_bytes).collect()
}
