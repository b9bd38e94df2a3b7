//! Finds the key to sign with in a file that `new-key` wrote or a wallet exported. No error quotes the
//! file's contents.

mod entries;
mod source;

use std::fs::File;
use std::io::Write;
use std::path::Path;

use anyhow::{Result, anyhow};
use bitcoin::secp256k1::SecretKey;
use bitcoin::{Address, PrivateKey};
use runeway_api::Network;
use runeway_client::{Key, ScriptKind};

use self::source::{MAX_INDEX, Source};
use crate::input::{read_text, unusable};

const MAX_ADDRESSES_SHOWN: usize = 3;

pub struct KeyFile<'a> {
    path: &'a Path,
    network: bitcoin::Network,
    sources: Vec<Source>,
}

impl<'a> KeyFile<'a> {
    pub fn read(path: &'a Path, network: Network) -> Result<Self> {
        let sources =
            entries::read(&read_text(path)?, network.into()).map_err(|cause| unusable(path, cause))?;
        Ok(Self { path, network: network.into(), sources })
    }

    /// The key of a file that has only one. Its address is Taproot, unless the file says otherwise.
    pub fn only(&self) -> Result<Key> {
        let first = |source: &Source| source.key(0, source.kind.unwrap_or(ScriptKind::P2tr), self.network);
        let mut keys: Vec<Key> = self.sources.iter().filter_map(first).collect();
        keys.dedup_by(|a, b| a.address() == b.address());
        if keys.len() == 1 && !self.sources.iter().any(Source::is_ranged) {
            return Ok(keys.remove(0));
        }
        let some: Vec<String> =
            keys.iter().take(MAX_ADDRESSES_SHOWN).map(|key| key.address().to_string()).collect();
        let cause = format!(
            "it has the keys of many addresses; choose with --address, such as {}",
            some.join(" or ")
        );
        Err(unusable(self.path, cause))
    }

    pub fn key_of(&self, address: &Address) -> Result<Key> {
        let kind = ScriptKind::of(&address.script_pubkey()).unwrap_or(ScriptKind::P2tr);
        let mut sources: Vec<&Source> =
            self.sources.iter().filter(|it| it.kind.is_none_or(|it| it == kind)).collect();
        // Early addresses first, since those are the ones in use.
        for index in 0..MAX_INDEX {
            let mut keys = sources.iter().filter_map(|source| source.key(index, kind, self.network));
            if let Some(key) = keys.find(|key| key.address() == address) {
                return Ok(key);
            }
            sources.retain(|source| source.is_ranged());
        }
        let scope = if sources.is_empty() {
            String::new()
        } else {
            format!(" among its first {MAX_INDEX} addresses")
        };
        Err(unusable(self.path, format!("it has no key for {address}{scope}")))
    }
}

/// Writes a random Taproot key to `path`. No file is ever replaced.
pub fn write_new_key(path: &Path, network: Network) -> Result<Key> {
    let mut bytes = [0; 32];
    getrandom::fill(&mut bytes).map_err(|cause| anyhow!("this machine gives no randomness: {cause}"))?;
    let key = PrivateKey::new(SecretKey::from_slice(&bytes)?, bitcoin::Network::from(network));
    let mut options = File::options();
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    let mut file = options.write(true).create_new(true).open(path).map_err(|cause| unusable(path, cause))?;
    writeln!(file, "tr({})", key.to_wif())?;
    file.sync_all()?;
    KeyFile::read(path, network)?.only()
}

#[cfg(test)]
mod tests;
