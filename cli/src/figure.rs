//! Parses the values of options, such as sats, basis points, fee rates and prices, in the forms in
//! which this program and wallets show them.
//!
//! Each error is the rest of a sentence that starts with the value, such as "is too large".

use std::str::FromStr;

use crate::amount::split;
use crate::number::{Number, units};
use crate::paste::{cleaned, letters};

/// The usual names of bitcoin's units, with their decimals. These never mean a rune.
pub const BITCOIN_UNITS: [(&str, u8); 6] =
    [("BTC", 8), ("BITCOIN", 8), ("₿", 8), ("SAT", 0), ("SATS", 0), ("SATOSHIS", 0)];
/// Other units of bitcoin, spelt as some wallets print them. A rune may have such a name too.
pub const RARE_UNITS: [(&str, u8); 12] = [
    ("mBTC", 5),
    ("µBTC", 2),
    ("μBTC", 2),
    ("uBTC", 2),
    ("bits", 2),
    ("bit", 2),
    ("satoshi", 0),
    ("tBTC", 8),
    ("mtBTC", 5),
    ("tsat", 0),
    ("tsats", 0),
    ("tSats", 0),
];

/// A higher fee rate is a mistake. REE's own ceiling, which moves with the mempool, is far lower.
const MAX_SATS_PER_KVB: u64 = 1_000_000;

/// The decimals of a unit of bitcoin.
pub fn bitcoin_unit(name: &str) -> Option<u8> {
    let usual = BITCOIN_UNITS.iter().find(|(unit, _)| *unit == letters(name));
    usual.or(RARE_UNITS.iter().find(|(unit, _)| *unit == name)).map(|&(_, decimals)| decimals)
}

/// Parses a number and its unit into raw units. `decimals` gives each accepted unit's decimals.
fn with_unit<T: TryFrom<u128>>(
    text: &str,
    example: &str,
    decimals: impl Fn(&str) -> Option<u8>,
) -> Result<T, String> {
    let text = cleaned(text);
    let (number, unit) = split(&text);
    let (number, decimals) = number.zip(decimals(unit)).ok_or_else(|| format!("is not {example}"))?;
    units(number, decimals)?.try_into().map_err(|_| "is too large".to_owned())
}

/// Parses an amount of bitcoin. A bare number is sats.
pub fn sats(text: &str) -> Result<u64, String> {
    let decimals = |unit: &str| if unit.is_empty() { Some(0) } else { bitcoin_unit(unit) };
    with_unit(text, "an amount of bitcoin, such as 5_000 or \"0.0001 BTC\"", decimals)
}

/// Parses basis points, or a percentage if the text ends in "%".
pub fn bps(text: &str) -> Result<u16, String> {
    const EXAMPLE: &str = "whole basis points or a percentage, such as 25 or 0.25%";
    let decimals = |unit: &str| match unit.to_lowercase().as_str() {
        "" | "bp" | "bps" => Some(0),
        "%" => Some(2),
        _ => None,
    };
    with_unit(text, EXAMPLE, decimals).map_err(|_| format!("is not {EXAMPLE}"))
}

/// Parses a percentage from 0.01 to 100 into basis points.
pub fn percent(text: &str) -> Result<u16, String> {
    match with_unit(text, "", |unit| ["", "%"].contains(&unit).then_some(2)) {
        Ok(bps @ 1..=10_000) => Ok(bps),
        _ => Err("is not a percentage from 0.01 to 100".to_owned()),
    }
}

/// Parses a whole number of raw units or of shares.
pub fn count(text: &str) -> Result<u128, String> {
    with_unit(text, "a whole number", |unit| ["", "shares"].contains(&unit).then_some(0))
}

/// Parses a fee rate into sats for 1,000 vbytes. A bare number is sats for one vbyte.
pub fn fee_rate(text: &str) -> Result<u64, String> {
    let decimals = |unit: &str| match unit.to_lowercase().replace(' ', "").replace("sats", "sat").as_str() {
        "" | "sat/vb" | "sat/vbyte" | "sat/b" | "sat/byte" | "s/vb" => Some(3),
        "sat/kvb" | "sat/kb" => Some(0),
        "btc/kvb" | "btc/kb" => Some(8),
        _ => None,
    };
    match with_unit(text, "a fee rate, such as 5 or \"2.5 sat/vB\"", decimals)? {
        // No node relays so low a rate, so the user most likely copied Bitcoin Core's BTC/kvB.
        ..100 => {
            Err("is below 0.1 sat/vB; a rate in another unit needs it, as in \"0.00002 BTC/kvB\"".into())
        }
        rate if rate > MAX_SATS_PER_KVB => {
            Err("is above 1,000 sat/vB; this takes sats for one vbyte, and not the whole fee".into())
        }
        rate => Ok(rate),
    }
}

/// Finds the txid in a txid, an outpoint, or an explorer's link to a transaction.
pub fn txid(text: &str) -> Result<bitcoin::Txid, String> {
    let text = cleaned(text);
    let id = text.rsplit_once("/tx/").map_or(text.as_str(), |(_, id)| id);
    let id = id.split([':', '#', '?', '/']).next().unwrap_or_default().trim_start_matches("0x");
    id.parse().map_err(|_| format!("is not a txid, which is 64 hex digits; it has {}", id.chars().count()))
}

/// A rune's price. If it is typed with a unit, it is for one whole rune, as `markets` shows prices. A
/// bare number is sats for one raw unit.
#[derive(Clone)]
pub struct Price {
    sats: Number,
    pub is_of_whole_coin: bool,
}

impl FromStr for Price {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let text = cleaned(text);
        let (number, unit) = split(&text);
        let places = if unit.is_empty() { Some(0) } else { bitcoin_unit(unit) };
        let (number, places) = number.zip(places).ok_or("is not a price, such as \"1.25 sats\"")?;
        let sats = Number::read(number, u8::MAX)?.shifted(places as i8);
        match sats.to_string().contains(|c| ('1'..='9').contains(&c)) {
            true => Ok(Self { sats, is_of_whole_coin: !unit.is_empty() }),
            false => Err("is nothing".to_owned()),
        }
    }
}

impl Price {
    /// The price in sats for one raw unit of a rune with `decimals` decimals.
    pub fn of_raw_unit(&self, decimals: u8) -> String {
        self.sats.clone().shifted(if self.is_of_whole_coin { -(decimals as i8) } else { 0 }).to_string()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_figure_is_read_in_the_unit_that_it_names() {
        assert_eq!(
            ["1234", "1,234 sats", "0.00001234 BTC", "12.34 bits"].map(sats),
            [const { Ok(1_234) }; 4]
        );
        assert_eq!(["1730", "1,730 bps", "17.3%", "17,3 %"].map(bps), [const { Ok(1_730) }; 4]);
        assert_eq!(["12.5", "12.5%"].map(percent), [const { Ok(1_250) }; 2]);
        assert_eq!(["2.5", "2.50 sats/vB", "0.000025 BTC/kvB"].map(fee_rate), [const { Ok(2_500) }; 3]);
        let of_raw_unit = |text: &str| text.parse::<Price>().unwrap().of_raw_unit(2);
        assert_eq!(["0.0125", "1.25 sats", "0.0000000125 BTC"].map(of_raw_unit), ["0.0125"; 3]);
    }

    #[test]
    fn a_figure_in_a_doubtful_unit_is_refused() {
        assert!(bps("0.5").is_err() && percent("101").is_err() && sats("0.0001").is_err());
        assert!(fee_rate("0.00002").is_err() && fee_rate("0.02").unwrap_err().contains("BTC/kvB"));
    }
}
