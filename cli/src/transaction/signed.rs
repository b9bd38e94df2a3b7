//! Finds the signatures in what another wallet gives back, however it is encoded or wrapped.

mod psbt;

use std::path::Path;

use anyhow::{Context, Result, bail, ensure};
use base64::prelude::{BASE64_STANDARD_NO_PAD, Engine};
use bitcoin::Transaction;
use bitcoin::consensus::deserialize;

use self::psbt::MAGIC;
use crate::exit::bad_input;
use crate::input::{decode_text, read_bytes, unusable};
use crate::json::Json;
use crate::paste::{cleaned, without_prefix};

/// How a PSBT starts in hex and in base64.
const STARTS: [&str; 2] = ["70736274ff", "cHNidP"];
/// The alphabet of Electrum's QR codes.
const BASE43: &[u8] = b"0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ$*+-./:";
/// More than a QR code holds. The length is bounded because decoding takes quadratic time.
const MAX_BASE43_CHARS: usize = 8_000;
const MAX_COPIES: usize = 16;

/// Reads every transaction in the file `source`, with the witnesses that it has so far. `source` may
/// also be a pasted PSBT.
pub fn read(source: &Path) -> Result<Vec<Transaction>> {
    let pasted = cleaned(&source.to_string_lossy());
    if STARTS.iter().any(|start| pasted.starts_with(start)) && !source.exists() {
        return in_text(&pasted).map_err(|cause| bad_input(format!("cannot use that PSBT: {cause}")));
    }
    let file = read_bytes(source)?;
    let found = match deserialize(&file) {
        _ if file.starts_with(MAGIC) => psbt::read(&file).map(|tx| vec![tx]),
        Ok(tx) => Ok(vec![tx]),
        Err(_) => decode_text(&file).ok().context(absence("")).and_then(|text| in_text(&text)),
    };
    found.map_err(|cause| unusable(source, cause))
}

fn in_text(text: &str) -> Result<Vec<Transaction>> {
    let json = Json::starts(text).then(|| Json::parse(text)).transpose()?;
    let texts = json.as_ref().map_or_else(|| vec![("", text)], Json::texts);
    let mut found = Vec::new();
    for bytes in texts.iter().filter_map(|(_, text)| decode(text)) {
        match bytes.starts_with(MAGIC) {
            true => found.push(psbt::read(&bytes)?),
            false => found.extend(deserialize::<Transaction>(&bytes).ok()),
        }
        ensure!(found.len() <= MAX_COPIES, "it has more than {MAX_COPIES} transactions");
    }
    if found.is_empty() {
        bail!(absence(text));
    }
    Ok(found)
}

fn decode(text: &str) -> Option<Vec<u8>> {
    // Mail and chat programs wrap lines, and put a title above them and a line of dashes or backticks below.
    let text = cleaned(text);
    let start = STARTS.iter().filter_map(|start| text.find(start).or(text.find(&start.to_uppercase()))).min();
    let body = text[start.unwrap_or(0)..].split(['"', '\'', '`']).next()?.split("-----").next()?;
    let body = body.replace("\\n", "").replace("%2B", "+").replace("%2F", "/").replace("%3D", "=");
    let body = body.replace([' ', '\\', '>'], "");
    let base64 = || {
        let digits = body.split('=').next()?.replace('-', "+").replace('_', "/");
        let whole = digits.len() - usize::from(digits.len() % 4 == 1);
        body.starts_with(STARTS[1]).then(|| BASE64_STANDARD_NO_PAD.decode(digits.get(..whole)?).ok())?
    };
    const_hex::decode(&body).ok().or_else(base64).or_else(|| base43(&body))
}

fn base43(text: &str) -> Option<Vec<u8>> {
    let mut bytes: Vec<u8> = Vec::new();
    for digit in Some(text).filter(|text| text.len() <= MAX_BASE43_CHARS)?.bytes() {
        let mut carry = BASE43.iter().position(|&known| known == digit)?;
        for byte in &mut bytes {
            carry += usize::from(*byte) * BASE43.len();
            (*byte, carry) = (carry as u8, carry >> 8);
        }
        bytes.extend((carry > 0).then_some(carry as u8));
    }
    bytes.reverse();
    Some(bytes)
}

/// Why a text has no transaction.
fn absence(text: &str) -> &'static str {
    if without_prefix(text.trim(), "ur:").is_some() || text.trim().starts_with("B$") {
        "it is the text of an animated QR code; have the wallet save the PSBT as a file, or copy it as base64"
    } else if STARTS.iter().any(|start| text.contains(start)) {
        "its PSBT is cut short, or has characters that do not belong in it; copy it again"
    } else {
        "it holds no PSBT or transaction as binary, hex or base64"
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn base43_is_one_number_in_electrums_alphabet() {
        // The expected value was computed with Python's large integers.
        assert_eq!(super::decode("1J:1N3R:.HT").unwrap(), b"psbt\xff\x01\x00");
    }
}
