//! Parses amounts as people type them: a number, and then its unit.

use anyhow::Result;

use crate::exit::bad_input;
use crate::number;

/// Splits an amount into its number, if it has one, and its unit. A rune's id, such as 840000:1, is a unit.
pub fn split(text: &str) -> (Option<&str>, &str) {
    let text = text.trim();
    if let Some((Some(number), "")) = text.strip_prefix('₿').map(split) {
        return (Some(number), "BTC");
    }
    let starts_digits = |rest: &str| rest.starts_with(|c: char| c.is_ascii_digit());
    let is_of_number = |&(place, c): &(usize, char)| match c {
        'e' | 'E' => place > 0 && starts_digits(text[place + 1..].trim_start_matches(['+', '-'])),
        _ => c.is_ascii_digit() || c.is_whitespace() || ".,_+-−'’".contains(c),
    };
    let end = text.char_indices().find(|it| !is_of_number(it)).map_or(text.len(), |(place, _)| place);
    let (number, unit) = match text[end..].strip_prefix(':') {
        // The last digits were the first half of an id.
        Some(rest) if starts_digits(rest) => {
            text.split_at(text[..end].trim_end_matches(|c: char| c.is_ascii_digit()).len())
        }
        // ord writes an amount as 12.5:RUNE.
        Some(name) => (&text[..end], name),
        None => text.split_at(end),
    };
    if number.is_empty() { (None, text) } else { (Some(number.trim()), unit.trim()) }
}

/// The parts of `words` between any of the `separators`, in any letter case.
pub fn phrases(words: &[String], separators: &[&str]) -> Vec<String> {
    let words: Vec<&str> = words.iter().flat_map(|word| word.split_whitespace()).collect();
    let separates = |word: &&str| separators.iter().any(|separator| word.eq_ignore_ascii_case(separator));
    words.split(separates).map(|phrase| phrase.join(" ")).collect()
}

/// Splits a list of amounts that are joined by "and" or "+".
pub fn list(words: &[String]) -> Vec<String> {
    phrases(words, &["and", "+"])
}

/// Converts `number` to raw units of a coin with `decimals` decimals. Zero is refused.
pub fn units(number: &str, decimals: u8, unit: &str) -> Result<u128> {
    let refuse = |cause: &str| bad_input(format!("\"{number} {unit}\" {cause}"));
    match number::units(number, decimals) {
        Ok(0) => Err(refuse("is nothing")),
        other => other.map_err(|cause| refuse(&cause)),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_number_ends_where_its_unit_starts() {
        let cases = [
            ("840000:1", None, "840000:1"),
            ("5 840000:1", Some("5"), "840000:1"),
            ("5 000 840000:1", Some("5 000"), "840000:1"),
            ("0.01btc", Some("0.01"), "btc"),
            ("₿0.01", Some("0.01"), "BTC"),
            ("12.5:RUNE•NAME", Some("12.5"), "RUNE•NAME"),
            ("1e-5 BTC", Some("1e-5"), "BTC"),
            ("5EAGLE", Some("5"), "EAGLE"),
            ("EAGLE", None, "EAGLE"),
        ];
        for (text, number, unit) in cases {
            assert_eq!(split(text), (number, unit));
        }
    }
}
