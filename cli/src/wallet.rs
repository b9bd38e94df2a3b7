//! Whose coins a command spends: addresses, their UTXOs, and a key if this program signs.

mod key_file;
mod utxo_file;

use std::path::PathBuf;

use anyhow::Result;
use bitcoin::Address;
use clap::Args;
use runeway_api::{Network, router};
use runeway_client::{Key, ScriptKind, Signer};

pub use self::key_file::write_new_key;
use crate::exit::bad_input;
use crate::session::Session;

/// The name of the key that the devnet funds.
pub const TEST_WALLET: &str = "test wallet";

#[derive(Args)]
#[command(next_help_heading = "Wallet")]
pub struct WalletArgs {
    /// A file with the Bitcoin key to sign with. A local network has a test wallet by default.
    #[arg(long, env = "RUNEWAY_KEY", value_name = "FILE")]
    key: Option<PathBuf>,
    /// The address of another wallet, instead of a key.
    #[arg(long)]
    address: Option<String>,
    /// Its public key in hex, which P2SH and some wallets need.
    #[arg(long, requires = "address", value_name = "HEX")]
    public_key: Option<String>,
    /// That wallet's address for runes, if it has a second one.
    #[arg(long, requires = "address", value_name = "ADDRESS")]
    runes_address: Option<String>,
    /// The public key of that address, in hex.
    #[arg(long, requires = "runes_address", value_name = "HEX")]
    runes_public_key: Option<String>,
    /// The confirmed UTXOs that may be spent, which a public network needs:
    /// [{"txid": T, "vout": N, "sats": N, "runes": [{"id": ID, "amount": "N"}]}]
    #[arg(long, env = "RUNEWAY_UTXOS", value_name = "FILE")]
    utxos: Option<PathBuf>,
}

pub struct Wallet {
    /// The payment address, and perhaps one for runes. Each has its public key, if that is known.
    accounts: Vec<(Address, Option<Vec<u8>>)>,
    pub signer: Option<Signer>,
    pub utxo_file: Option<PathBuf>,
}

impl WalletArgs {
    pub fn open(&self, network: Network) -> Result<Wallet> {
        let utxo_file = self.utxos.clone();
        if self.address.is_some() {
            let given = [(&self.address, &self.public_key), (&self.runes_address, &self.runes_public_key)];
            let mut accounts = Vec::new();
            for (address, key) in
                given.into_iter().filter_map(|(address, key)| Some((address.as_ref()?, key)))
            {
                let key = key.as_ref().map(const_hex::decode).transpose();
                accounts.push((
                    parse_address(address, network)?,
                    key.map_err(|_| bad_input("a public key is hexadecimal"))?,
                ));
            }
            accounts.dedup_by(|a, b| a.0 == b.0);
            return Ok(Wallet { accounts, signer: None, utxo_file });
        }
        let key = match &self.key {
            Some(path) => key_file::read(path, network)?,
            None if network == Network::Regtest => Key::named(TEST_WALLET, ScriptKind::P2tr),
            None => return Err(bad_input("name the wallet, with --key or --address")),
        };
        Ok(Wallet {
            accounts: vec![(key.address().clone(), Some(key.public_key()))],
            signer: Some(key.into()),
            utxo_file,
        })
    }
}

pub fn parse_address(text: &str, network: Network) -> Result<Address> {
    runeway_tx::parse_address(text.trim(), network.into()).map_err(bad_input)
}

impl Wallet {
    /// The address that owns positions.
    pub fn owner(&self) -> String {
        self.accounts[0].0.to_string()
    }

    pub fn addresses(&self) -> Vec<Address> {
        self.accounts.iter().map(|(address, _)| address.clone()).collect()
    }

    /// With the UTXOs that may be spent now.
    pub fn offer(&self, session: &mut Session) -> Result<router::Wallet> {
        let mut accounts: Vec<router::Account> = (self.accounts.iter())
            .map(|(address, key)| router::Account {
                address: address.to_string(),
                public_key: key.clone(),
                utxos: Vec::new(),
            })
            .collect();
        match &self.utxo_file {
            Some(path) => utxo_file::read_into(&mut accounts, path)?,
            None if session.client.network == Network::Regtest => {
                for account in &mut accounts {
                    account.utxos = session.client.spendable(&account.address)?;
                }
            }
            None => return Err(bad_input("on a public network, list the wallet's UTXOs with --utxos")),
        }
        Ok(router::Wallet { payment: accounts.remove(0), runes: accounts.pop() })
    }
}
