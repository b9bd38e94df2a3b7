//! The wallet whose coins a command spends: its addresses, their UTXOs, and its keys if this program signs.

mod from_file;
mod from_server;
mod funds;
mod hold;
mod key_file;
mod listing;
mod source;

use std::path::PathBuf;

use anyhow::Result;
use bitcoin::Address;
use clap::Args;
use runeway_api::{Network, router};
use runeway_client::{Key, ScriptKind, Signer};

pub use self::funds::{Funds, Tier};
pub use self::hold::Hold;
use self::key_file::KeyFile;
pub use self::key_file::write_new_key;
use self::source::{Source, SourceArgs};
use crate::address::parse_address;
use crate::exit::bad_input;
use crate::paste::cleaned;
use crate::session::Session;

/// The name of the key that the devnet funds.
pub const TEST_WALLET: &str = "test wallet";

#[derive(Args)]
#[command(next_help_heading = "Wallet")]
pub struct WalletArgs {
    /// A file with the Bitcoin key to sign with, or a wallet's export. A local network has a test wallet by default.
    #[arg(long, env = "RUNEWAY_KEY", value_name = "FILE", hide_env_values = true)]
    key: Option<PathBuf>,
    /// The address of another wallet, or the one to use of those that --key has.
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
    #[command(flatten)]
    source: SourceArgs,
}

pub struct Wallet<'a> {
    /// The payment address, and perhaps one for runes. Each has its public key, if that is known.
    accounts: Vec<(Address, Option<Vec<u8>>)>,
    pub signer: Option<Signer>,
    pub source: Source<'a>,
}

impl WalletArgs {
    /// Opens the wallet for reading. If an address is given, no key file is read.
    pub fn open(&self, network: Network) -> Result<Wallet<'_>> {
        if self.address.is_none() {
            let key = match &self.key {
                Some(path) => KeyFile::read(path, network)?.only()?,
                None if network == Network::Regtest => Key::named(TEST_WALLET, ScriptKind::P2tr),
                None => return Err(bad_input("name the wallet, with --key or --address")),
            };
            return Ok(self.of_signer(key.into()));
        }
        let given = [(&self.address, &self.public_key), (&self.runes_address, &self.runes_public_key)];
        let mut accounts = Vec::new();
        for (address, key) in given.into_iter().filter_map(|(address, key)| Some((address.as_ref()?, key))) {
            accounts.push((parse_address(address, network)?, key.as_deref().map(public_key).transpose()?));
        }
        accounts.dedup_by(|a, b| a.0 == b.0);
        Ok(Wallet { accounts, signer: None, source: Source::new(&self.source) })
    }

    /// Opens the wallet with the keys of its addresses.
    pub fn open_to_sign(&self, network: Network) -> Result<Wallet<'_>> {
        let wallet = self.open(network)?;
        if wallet.signer.is_some() {
            return Ok(wallet);
        }
        let path = self.key.as_ref().ok_or_else(|| {
            bad_input("an address cannot sign; add --key FILE, or --psbt FILE to hand the transaction to its wallet")
        })?;
        let file = KeyFile::read(path, network)?;
        let runes = wallet.accounts.get(1).map(|(address, _)| file.key_of(address)).transpose()?;
        Ok(self.of_signer(Signer { payment: file.key_of(&wallet.accounts[0].0)?, runes }))
    }

    /// The key of the payment address, for signing a message.
    pub fn payment_key(&self, network: Network) -> Result<Key> {
        let lacks_key = || bad_input("an address cannot sign; add --key FILE, or act through a --session");
        if self.address.is_some() && self.key.is_none() {
            return Err(lacks_key());
        }
        Ok(self.open_to_sign(network)?.signer.ok_or_else(lacks_key)?.payment)
    }

    fn of_signer(&self, signer: Signer) -> Wallet<'_> {
        let accounts = signer.keys().map(|key| (key.address().clone(), Some(key.public_key()))).collect();
        Wallet { accounts, signer: Some(signer), source: Source::new(&self.source) }
    }
}

/// Parses a public key that is compressed, or x-only as Xverse gives it for Taproot.
fn public_key(text: &str) -> Result<Vec<u8>> {
    let key = const_hex::decode(cleaned(text)).ok().filter(|key| matches!(key.len(), 32 | 33));
    key.ok_or_else(|| {
        bad_input("a public key is 66 hex digits, or 64 for Taproot; an xpub is a whole wallet's")
    })
}

impl Wallet<'_> {
    /// The address that owns positions.
    pub fn owner(&self) -> String {
        self.accounts[0].0.to_string()
    }

    pub fn addresses(&self) -> Vec<Address> {
        self.accounts.iter().map(|(address, _)| address.clone()).collect()
    }

    /// The wallet's safest UTXOs, for a transaction that the caller builds.
    pub fn offer(&self, session: &mut Session) -> Result<router::Wallet> {
        let mut funds = self.funds(session)?;
        funds.coins.retain(|coin| coin.state != Ok(Tier::Unscreened));
        Ok(funds.offer(funds.tiers()[0], &[]))
    }

    /// The wallet's UTXOs as they are now.
    pub fn funds(&self, session: &mut Session) -> Result<Funds> {
        let account = |(address, key): &(Address, Option<Vec<u8>>)| router::Account {
            address: address.to_string(),
            public_key: key.clone(),
            utxos: Vec::new(),
        };
        self.source.funds(session, self.accounts.iter().map(account).collect(), &self.addresses())
    }
}
