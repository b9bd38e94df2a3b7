//! One private key, as WIF or hex. It is Taproot's, unless it stands in `wpkh()` or `sh(wpkh())`.

use std::fs::File;
use std::io::Write;
use std::path::Path;

use anyhow::{Result, anyhow};
use bitcoin::secp256k1::SecretKey;
use bitcoin::{NetworkKind, PrivateKey};
use runeway_api::Network;
use runeway_client::{Key, ScriptKind};

use crate::input::{read_text, unusable};

const WRAPPERS: [(&str, &str, ScriptKind); 3] = [
    ("tr(", ")", ScriptKind::P2tr),
    ("wpkh(", ")", ScriptKind::P2wpkh),
    ("sh(wpkh(", "))", ScriptKind::P2sh),
];

/// No error quotes the file.
pub fn read(path: &Path, network: Network) -> Result<Key> {
    let (text, network) = (read_text(path)?, bitcoin::Network::from(network));
    // What follows "#" is a comment, or a descriptor's checksum.
    let mut lines =
        text.lines().filter_map(|line| line.split('#').next()).map(str::trim).filter(|line| !line.is_empty());
    let (Some(line), None) = (lines.next(), lines.next()) else {
        return Err(unusable(path, "it must hold exactly one key"));
    };
    let unwrapped = WRAPPERS
        .iter()
        .find_map(|&(open, close, kind)| Some((line.strip_prefix(open)?.strip_suffix(close)?, kind)));
    let (key, kind) = unwrapped.unwrap_or((line, ScriptKind::P2tr));
    let secret = match PrivateKey::from_wif(key) {
        Ok(wif) if wif.network != NetworkKind::from(network) => {
            return Err(unusable(path, format!("its key is not for {network}")));
        }
        Ok(wif) => wif.inner,
        Err(_) => {
            key.parse().map_err(|_| unusable(path, "it is not a private key as WIF or as 64 hex digits"))?
        }
    };
    Ok(Key::new(secret, kind, network))
}

/// Never replaces a file.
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
    read(path, network)
}
