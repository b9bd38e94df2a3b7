//! Amounts as people type them: a number, and then its unit.

use anyhow::Result;

use crate::exit::bad_input;

/// The number, if there is one, and the unit. A rune's id, such as 840000:1, is a unit.
pub fn split(text: &str) -> (Option<&str>, &str) {
    let text = text.trim();
    let end = text.find(|c: char| !c.is_ascii_digit() && !".,_+-".contains(c)).unwrap_or(text.len());
    match text.split_at(end) {
        (number, unit) if number.is_empty() || unit.starts_with(':') => (None, text),
        (number, unit) => (Some(number), unit.trim()),
    }
}

/// The parts of `words` between each `separator`, in any letter case.
pub fn phrases(words: &[String], separator: &str) -> Vec<String> {
    let words: Vec<&str> = words.iter().flat_map(|word| word.split_whitespace()).collect();
    words.split(|word| word.eq_ignore_ascii_case(separator)).map(|phrase| phrase.join(" ")).collect()
}

/// In raw units of a coin with so many decimals.
pub fn units(number: &str, decimals: u8, unit: &str) -> Result<u128> {
    let refuse = |cause: &str| Err(bad_input(format!("\"{number} {unit}\" {cause}")));
    let digits = number.replace('_', "");
    let (whole, fraction) = digits.split_once('.').unwrap_or((&digits, ""));
    if whole.contains(',') {
        let groups: Vec<&str> = whole.split(',').collect();
        let is_grouped =
            (1..=3).contains(&groups[0].len()) && groups[1..].iter().all(|group| group.len() == 3);
        if !is_grouped || (groups.len() == 2 && fraction.is_empty()) {
            return refuse("is ambiguous: its comma may mark thousands or decimals; write 1_000 or 1.5");
        }
    }
    let padded = format!("{}{fraction:0<width$}", whole.replace(',', ""), width = decimals.into());
    if !number.contains(|c: char| c.is_ascii_digit()) || !padded.bytes().all(|byte| byte.is_ascii_digit()) {
        return refuse("is not a positive number such as 1_000 or 1.5");
    }
    if fraction.len() > usize::from(decimals) {
        return refuse(&format!(
            "has too many decimals: that unit has {decimals}; for thousands, write 1_000"
        ));
    }
    match padded.parse() {
        Ok(0) => refuse("is nothing"),
        Ok(units) => Ok(units),
        Err(_) => refuse("is more than can exist"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn plain_amounts_are_exact() {
        let cases = [
            ("0.01", 8, 1_000_000),
            (".5", 2, 50),
            ("10_000", 0, 10_000),
            ("1,000,000", 0, 1_000_000),
            ("1,000.25", 2, 100_025),
            ("1.000", 3, 1_000),
            ("3.40282366920938463463374607431768211455", 38, u128::MAX),
        ];
        for (number, decimals, expected) in cases {
            assert_eq!(units(number, decimals, "X").unwrap(), expected, "{number}");
        }
    }

    #[test]
    fn doubtful_amounts_are_refused_with_their_cause() {
        let cases = [
            ("1,000", 8, "ambiguous"),
            ("0,5", 8, "ambiguous"),
            ("1,00,000", 0, "ambiguous"),
            ("1.000", 0, "too many decimals"),
            ("0.000000001", 8, "too many decimals"),
            ("1.000,50", 8, "not a positive number"),
            ("1.2.3", 8, "not a positive number"),
            ("-1", 8, "not a positive number"),
            ("+1", 8, "not a positive number"),
            (".", 8, "not a positive number"),
            ("0.0", 8, "is nothing"),
            ("4", 38, "more than can exist"),
        ];
        for (number, decimals, cause) in cases {
            assert!(units(number, decimals, "X").unwrap_err().to_string().contains(cause), "{number}");
        }
    }

    #[test]
    fn whatever_is_read_is_what_floating_point_reads_too() {
        // Every text of up to five of these.
        const ALPHABET: [char; 7] = ['0', '7', '.', ',', '_', '-', ' '];
        let spell =
            |code: usize| (0..5).map(move |place| ALPHABET[code / 7usize.pow(place) % 7]).collect::<String>();
        let mut read = 0;
        for text in (0..7usize.pow(5)).map(spell) {
            if let Some((number, Ok(units))) = split(&text).0.map(|number| (number, units(number, 2, "X"))) {
                assert_eq!(
                    (number.replace('_', "").parse::<f64>().unwrap() * 100.0).round(),
                    units as f64,
                    "{text:?}"
                );
                read += 1;
            }
        }
        assert!(read > 1_000);
    }

    #[test]
    fn a_runes_id_is_not_a_number() {
        assert_eq!(split("840000:1"), (None, "840000:1"));
        assert_eq!(split("5 840000:1"), (Some("5"), "840000:1"));
        assert_eq!(split("0.01btc"), (Some("0.01"), "btc"));
    }
}
