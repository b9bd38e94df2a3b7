//! Parses an account of the vouchers' ledger, which is a Bitcoin address or a principal.

use anyhow::Result;
use candid::Principal;
use runeway_api::Network;

use crate::address::{looks_like_one, parse_payee};
use crate::exit::bad_input;
use crate::paste::cleaned;
use crate::secret;

pub fn parse_account(text: &str, network: Network) -> Result<String> {
    Ok(parse_account_to_pay(text, network)?.0)
}

/// The account, and the sats that a payment link asks for.
pub fn parse_account_to_pay(text: &str, network: Network) -> Result<(String, Option<u128>)> {
    let text = cleaned(text);
    // Only a principal has a dash, unless it is in a link's parameters.
    if !text.contains('-') || looks_like_one(&text) {
        return parse_payee(&text, network).map(|payee| (payee.address.to_string(), payee.sats));
    }
    let principal = Principal::from_text(&text).map_err(|_| {
        bad_input(format!("{} is not a principal; it may be mistyped or cut short", secret::quoted(&text)))
    })?;
    Ok((principal.to_text(), None))
}
