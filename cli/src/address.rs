//! Parses Bitcoin addresses and payment links (BIP-21), in the forms in which wallets show and share them.

use anyhow::{Result, anyhow, bail, ensure};
use bitcoin::address::NetworkUnchecked;
use bitcoin::{Address, AddressType};
use runeway_api::Network;
use runeway_tx::{MAX_ADDRESS_BYTES, ScriptKind};

use crate::exit::bad_input;
use crate::json::Json;
use crate::paste::{cleaned, without_prefix};
use crate::{number, secret};

/// Where to pay, and how much if a link says so.
pub struct Payee {
    pub address: Address,
    pub sats: Option<u128>,
}

/// Parses an address that is named and not paid, so any amount in a payment link is ignored.
pub fn parse_address(text: &str, network: Network) -> Result<Address> {
    Ok(parse_payee(text, network)?.address)
}

pub fn parse_payee(text: &str, network: Network) -> Result<Payee> {
    read(&cleaned(text), network).map_err(bad_input)
}

/// Whether `text` was meant as an address, and not as a coin's name.
pub fn looks_like_one(text: &str) -> bool {
    let text = cleaned(text).to_lowercase();
    ["bc1", "tb1", "bcrt1", "bitcoin:"].iter().any(|start| text.starts_with(start))
}

/// Whether `text` is `address` with its middle left out, as in tables.
pub fn is_short_for(text: &str, address: &str) -> bool {
    let text = cleaned(text).replace("...", "…");
    text.split_once('…').is_some_and(|(start, end)| address.starts_with(start) && address.ends_with(end))
}

pub fn is_shortened(text: &str) -> bool {
    text.contains('…') || text.contains("...")
}

fn read(text: &str, network: Network) -> Result<Payee> {
    if let Some(link) = without_prefix(text, "bitcoin:") {
        let (address, query) = link.split_once('?').unwrap_or((link, ""));
        ensure!(!address.is_empty(), "the payment link has no address on Bitcoin's chain");
        return Ok(Payee { address: plain(address.trim_matches('/'), network)?, sats: asked_sats(query)? });
    }
    // `ord wallet receive` prints its address inside JSON.
    if text.starts_with(['{', '[']) {
        let json = Json::parse(text).map_err(|cause| anyhow!("the address is in broken JSON: {cause}"))?;
        let texts = json.field(&["address", "addresses"]).unwrap_or(&json).texts();
        let [(_, address)] = texts[..] else { bail!("that JSON does not hold exactly one address") };
        return Ok(Payee { address: plain(address, network)?, sats: None });
    }
    Ok(Payee {
        address: plain(text.trim_end_matches([',', ';']).trim_end_matches('"'), network)?,
        sats: None,
    })
}

fn asked_sats(query: &str) -> Result<Option<u128>> {
    let mut sats = None;
    for parameter in query.replace("&amp;", "&").split('&') {
        let (name, value) = parameter.split_once('=').unwrap_or((parameter, ""));
        // BIP-21 forbids paying a link with a requirement that one does not know.
        ensure!(
            without_prefix(name, "req-").is_none(),
            "the payment link requires {}, which this program cannot honour",
            secret::quoted(name)
        );
        if name.eq_ignore_ascii_case("amount") && !value.is_empty() {
            let refuse = |cause: &str| anyhow!("the payment link's amount {} {cause}", secret::quoted(value));
            ensure!(!value.contains(','), refuse("has a comma; a link gives BTC with a decimal point"));
            let asked = number::units(value, 8).map_err(|cause| refuse(&cause))?;
            ensure!(sats.replace(asked).is_none(), "the payment link has two amounts");
        }
    }
    Ok(sats.filter(|&sats| sats > 0))
}

fn plain(text: &str, network: Network) -> Result<Address> {
    // Wallets show an address in groups of a few characters.
    let (shown, joined) = (secret::quoted(text), text.replace(' ', ""));
    let parsed = Some(&joined).filter(|it| it.len() <= MAX_ADDRESS_BYTES).and_then(|it| it.parse().ok());
    let address: Address<NetworkUnchecked> = parsed.ok_or_else(|| anyhow!("{shown} {}", flaw(&joined)))?;
    let (wanted, is_mainnet) = (network.into(), address.is_valid_for_network(bitcoin::Network::Bitcoin));
    let address = address.require_network(wanted).map_err(|_| {
        let home = if is_mainnet { "mainnet" } else { "a test network" };
        anyhow!("{shown} is not an address on {wanted}, but on {home}; --network chooses the network")
    })?;
    let kind = match address.address_type() {
        _ if ScriptKind::of(&address.script_pubkey()).is_some() => return Ok(address),
        Some(AddressType::P2pkh) => "a legacy address",
        Some(AddressType::P2wsh) => "a script's address (P2WSH)",
        _ => "of a new kind",
    };
    bail!("{shown} is {kind}; REE takes only Taproot, native SegWit (P2WPKH) and nested SegWit (P2SH)")
}

/// Why `text` is no address.
fn flaw(text: &str) -> &'static str {
    let starts = |starts: &[&str]| starts.iter().any(|start| without_prefix(text, start).is_some());
    let has_both_cases = text != text.to_lowercase() && text != text.to_uppercase();
    if is_shortened(text) {
        "is shortened; copy the whole address"
    } else if starts(&["lightning:", "lnbc", "lntb", "lnurl", "lno1"]) || text.contains('@') {
        "is for Lightning or names somebody; give an address on Bitcoin's chain"
    } else if starts(&["sp1", "tsp1"]) {
        "is a silent payment address, which REE cannot pay"
    } else if text.contains('(') || text.get(1..4) == Some("pub") {
        "describes a whole wallet; give one of its addresses"
    } else if looks_like_one(text) && has_both_cases {
        "mixes capital and small letters; write it all in small ones"
    } else if looks_like_one(text) {
        "is not a Bitcoin address: its checksum fails, so it is mistyped or cut short"
    } else {
        "is not a Bitcoin address"
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// From BIP-173.
    const ADDRESS: &str = "bc1qw508d6qejxtdg4y5r3zarvary0c5xw7kv8f3t4";

    #[test]
    fn an_address_is_read_however_it_is_shared() {
        for (text, sats) in [
            (format!(" \"{ADDRESS}\",\n"), None),
            (format!("\u{200e}{}", ADDRESS.to_uppercase()), None),
            ("bc1q w508 d6qe jxtd g4y5 r3za rvar y0c5 xw7k v8f3 t4".to_owned(), None),
            (format!("{{\n  \"addresses\": [\n    \"{ADDRESS}\"\n  ]\n}}"), None),
            (format!("bitcoin:{ADDRESS}?label=Luke-Jr&somethingyoudontunderstand=50"), None),
            (format!("BITCOIN:{}?amount=20.3&label=A%20B", ADDRESS.to_uppercase()), Some(2_030_000_000)),
        ] {
            let payee = parse_payee(&text, Network::Mainnet).unwrap();
            assert_eq!((payee.address.to_string().as_str(), payee.sats), (ADDRESS, sats), "{text}");
        }
    }

    #[test]
    fn what_cannot_be_paid_is_refused_with_its_cause() {
        for (text, cause) in [
            (format!("bitcoin:{ADDRESS}?req-somethingyoudontunderstand=50"), "cannot honour"),
            (format!("bitcoin:{ADDRESS}?amount=50,000.00"), "has a comma"),
            (format!("bitcoin:{ADDRESS}?amount=1&amount=2"), "two amounts"),
            ("bitcoin:?lightning=lnbc1".to_owned(), "no address"),
            (ADDRESS.replace("w508", "w509"), "checksum"),
            (ADDRESS.replace("bc1", "Bc1"), "mixes"),
            ("bc1qw508…v8f3t4".to_owned(), "shortened"),
            ("1BgGZ9tcN4rm9KBzDn7KprQz87SZ26SAMH".to_owned(), "legacy"),
            ("tb1qw508d6qejxtdg4y5r3zarvary0c5xw7kxpjzsx".to_owned(), "on a test network"),
            ("KwDiBf89QgGbjEhKnhXJuH7LrciVrZi3qYjgd9M7rFU73sVHnoWn".to_owned(), "not shown"),
        ] {
            let error = parse_address(&text, Network::Mainnet).unwrap_err().to_string();
            assert!(error.contains(cause), "{text}: {error}");
        }
    }
}
