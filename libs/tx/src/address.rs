//! Parses Bitcoin addresses, and accepts only the kinds that REE supports.

use bitcoin::address::NetworkUnchecked;
use bitcoin::{Address, Network, Script};

use crate::quoted;

/// BIP-173's limit on an address. A base58 address is shorter still, and long base58 text is slow to decode.
pub const MAX_ADDRESS_BYTES: usize = 90;

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum AddressError {
    #[error("{0} is not a Bitcoin address")]
    Malformed(String),
    #[error("{0} is not an address on {1}")]
    WrongNetwork(String, Network),
    #[error("{0} is not a P2TR, P2WPKH or P2SH address")]
    Unsupported(String),
}

/// The kinds of script that REE spends from and pays to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ScriptKind {
    P2tr,
    P2wpkh,
    /// Spent as P2SH-P2WPKH.
    P2sh,
}

impl ScriptKind {
    pub fn of(script: &Script) -> Option<Self> {
        if script.is_p2tr() {
            Some(Self::P2tr)
        } else if script.is_p2wpkh() {
            Some(Self::P2wpkh)
        } else {
            script.is_p2sh().then_some(Self::P2sh)
        }
    }
}

/// An address of `network`, of a kind that REE supports.
pub fn parse_address(text: &str, network: Network) -> Result<Address, AddressError> {
    let address = Some(text)
        .filter(|text| text.len() <= MAX_ADDRESS_BYTES)
        .and_then(|text| text.parse::<Address<NetworkUnchecked>>().ok())
        .ok_or_else(|| AddressError::Malformed(quoted(text)))?
        .require_network(network)
        .map_err(|_| AddressError::WrongNetwork(quoted(text), network))?;
    match ScriptKind::of(&address.script_pubkey()) {
        Some(_) => Ok(address),
        None => Err(AddressError::Unsupported(quoted(text))),
    }
}
