//! Formats amounts, prices, ids and statuses for people. The command line and the demo share this
//! crate, so that both show a figure in the same way.

use runeway_api::exchange::TxStatus;
use rust_decimal::Decimal;

/// Formats a number with commas between the thousands.
pub fn grouped(number: u128) -> String {
    let digits = number.to_string();
    let mut text = String::new();
    for (index, digit) in digits.chars().enumerate() {
        if index > 0 && (digits.len() - index).is_multiple_of(3) {
            text.push(',');
        }
        text.push(digit);
    }
    text
}

/// Raw units as whole coins, in a form that reads back as the same amount.
pub fn decimal(units: u128, decimals: u8) -> String {
    let (one, width) = (10u128.pow(decimals.into()), usize::from(decimals));
    match units % one {
        // With three decimals or more, "1,000" could be read as one coin with a decimal comma.
        0 if decimals >= 3 && (1_000..1_000_000).contains(&(units / one)) => grouped(units / one) + ".0",
        0 => grouped(units / one),
        fraction => {
            format!("{}.{}", grouped(units / one), format!("{fraction:0width$}").trim_end_matches('0'))
        }
    }
}

/// Replaces control and direction characters, so that text from a canister or a server cannot drive the
/// terminal or reverse a line.
pub fn plain(text: &str) -> String {
    let is_active = |c: char| {
        (c.is_control() && c != '\n') || matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
    };
    text.replace(is_active, "\u{fffd}")
}

/// The two ends of an address or a txid.
pub fn shortened(id: &str) -> String {
    match (id.get(..8), id.get(id.len().saturating_sub(6)..)) {
        (Some(start), Some(end)) if id.len() > 16 => format!("{start}…{end}"),
        _ => id.to_owned(),
    }
}

pub fn status(status: Option<&TxStatus>) -> String {
    match status {
        None => "unknown".to_owned(),
        Some(TxStatus::Pending) => "pending".to_owned(),
        Some(TxStatus::Confirmed { height }) => format!("confirmed at height {height}"),
        Some(TxStatus::Final { height }) => format!("final at height {height}"),
        Some(TxStatus::RolledBack { reason_code, .. }) => {
            format!("rolled back, because {}", reason(reason_code))
        }
    }
}

/// Puts REE's code for the cause of a rollback into words.
fn reason(code: &str) -> String {
    let words = match code {
        "00" => "the mempool dropped it",
        "01" | "03" => "it was replaced",
        "02" => "another transaction spent the same coins",
        "04" => "one of its inputs is gone",
        "50" | "51" => "the Orchestrator refused it",
        "70" | "71" => "an exchange refused its part",
        // The Orchestrator's own status gives words instead of a code.
        _ if code.len() > 2 => return format!("REE says {code:?}"),
        _ => "of an unknown cause",
    };
    format!("{words} (code {code:?})")
}

pub fn bps(bps: impl Into<u128>) -> String {
    format!("{}%", decimal(bps.into(), 2))
}

/// Converts a price in sats for one raw unit into sats for one whole coin.
pub fn whole_price(price: &str, decimals: u8) -> String {
    let whole = price.parse::<f64>().map(|price| price * 10f64.powi(decimals.into()));
    whole.map_or_else(|_| price.to_owned(), |whole| rounded(&whole.to_string()))
}

/// Rounds a decimal number to four significant digits.
pub fn rounded(number: &str) -> String {
    scaled(number, 1)
}

/// A ratio such as "0.0525", as "5.25%".
pub fn percent(ratio: &str) -> String {
    format!("{}%", scaled(ratio, 100))
}

fn scaled(number: &str, factor: u8) -> String {
    let short =
        number.parse::<Decimal>().ok().and_then(|number| number.checked_mul(factor.into())?.round_sf(4));
    short.map_or_else(|| number.to_owned(), |short| short.normalize().to_string())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn thousands_are_grouped() {
        assert_eq!([0, 999, 1_000, 12_345_678].map(grouped), ["0", "999", "1,000", "12,345,678"]);
        assert_eq!([5, 150, 100_000].map(|units| decimal(units, 2)), ["0.05", "1.5", "1,000"]);
    }
}
