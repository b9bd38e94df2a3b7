//! Parses decimal numbers exactly, with the separators that wallets and locales print.
//!
//! Each error is the rest of a sentence that starts with the number, such as "is ambiguous".

const NOT_A_NUMBER: &str = "is not a positive number such as 1_000 or 1.5";
/// No amount has more digits than this on either side of its point.
const MAX_DIGITS: usize = 80;

/// The digits before the point, and those after it.
#[derive(Clone, Debug)]
pub struct Number {
    whole: String,
    fraction: String,
}

/// Parses `text` into raw units of a coin with `decimals` decimals.
pub fn units(text: &str, decimals: u8) -> Result<u128, String> {
    let Number { whole, fraction } = Number::read(text, decimals)?;
    let width = usize::from(decimals);
    // Trailing zeros are dropped, except where they may mark thousands: "1.000" is a thousand in much
    // of the world.
    let may_be_thousands = fraction.len() == 3 && is_first_group(&whole);
    let fraction = if may_be_thousands { &fraction } else { fraction.trim_end_matches('0') };
    if fraction.len() > width {
        return Err(format!("has too many decimals: that unit has {decimals}; for thousands, write 1_000"));
    }
    format!("0{whole}{fraction:0<width$}").parse().map_err(|_| "is more than can exist".to_owned())
}

impl Number {
    /// `decimals` says how long a fraction can be, which settles what most commas mean.
    pub fn read(text: &str, decimals: u8) -> Result<Self, String> {
        let (digits, exponent) = text.trim().split_once(['e', 'E']).unwrap_or((text.trim(), "0"));
        let digits: String =
            digits.chars().map(|c| if c.is_whitespace() || "_'’".contains(c) { ' ' } else { c }).collect();
        let (whole, fraction) = match decimal_mark(&digits, decimals)? {
            Some(place) => (&digits[..place], &digits[place + 1..]),
            None => (digits.as_str(), ""),
        };
        let groups: Vec<&str> = whole.split([',', '.', ' ']).collect();
        if groups.len() > 1 && !(is_first_group(groups[0]) && groups[1..].iter().all(|it| it.len() == 3)) {
            return Err(format!("{NOT_A_NUMBER}: thousands come in groups of three"));
        }
        // Wallets print a fraction in groups too, as in 0.01 000 000.
        let parts: Vec<&str> = fraction.split([',', ' ']).collect();
        let number = Self { whole: groups.concat(), fraction: parts.concat() };
        let all = format!("{}{}", number.whole, number.fraction);
        let is_digits = !all.is_empty() && all.bytes().all(|byte| byte.is_ascii_digit());
        match exponent.parse::<i8>() {
            Ok(_) if all.len() > 2 * MAX_DIGITS => Err("has more digits than any amount".to_owned()),
            Ok(places) if is_digits && parts[1..].iter().all(|it| it.len() == 3) => {
                Ok(number.shifted(places))
            }
            _ => Err(NOT_A_NUMBER.to_owned()),
        }
    }

    /// Multiplies the number by ten to the power of `places`.
    pub fn shifted(self, places: i8) -> Self {
        if places == 0 {
            return self;
        }
        let zeros = "0".repeat(places.unsigned_abs().into());
        let all = format!("{zeros}{}{}{zeros}", self.whole, self.fraction);
        let (whole, fraction) =
            all.split_at((zeros.len() + self.whole.len()).saturating_add_signed(places.into()));
        Self { whole: whole.trim_start_matches('0').into(), fraction: fraction.trim_end_matches('0').into() }
    }
}

impl std::fmt::Display for Number {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        let point = if self.fraction.is_empty() { "" } else { "." };
        write!(f, "{:0>1}{point}{}", self.whole, self.fraction)
    }
}

fn is_first_group(digits: &str) -> bool {
    (1..=3).contains(&digits.len()) && !digits.starts_with('0')
}

/// Where the fraction starts, if there is one.
fn decimal_mark(digits: &str, decimals: u8) -> Result<Option<usize>, String> {
    let (dot, comma) = (digits.find('.'), digits.find(','));
    Ok(match (digits.matches('.').count(), digits.matches(',').count()) {
        (1.., 1) if comma > digits.rfind('.') => comma,
        (1, _) => dot,
        (0, 1) => {
            let (before, after) = digits.split_once(',').unwrap_or_default();
            let length = after.replace(' ', "").len();
            let fits = length <= usize::from(decimals);
            if length == 3 && is_first_group(before) && !fits {
                None
            } else if before == "0" || (fits && (length < 3 || length == 8)) {
                comma
            } else {
                let (thousands, fraction) = (format!("{before}{after}"), format!("{before}.{after}"));
                return Err(format!(
                    "is ambiguous: its comma may mark thousands or decimals; write {thousands} or {fraction}"
                ));
            }
        }
        (0, _) | (_, 0) => None,
        _ => return Err(NOT_A_NUMBER.to_owned()),
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use runeway_format::decimal;

    #[test]
    fn numbers_are_exact_however_a_wallet_prints_them() {
        let cases = [
            ("0.01", 8, 1_000_000),
            (".5", 2, 50),
            ("1.", 8, 100_000_000),
            ("10_000", 0, 10_000),
            ("1,000", 0, 1_000),
            ("1,500", 2, 150_000),
            ("1,000,000", 0, 1_000_000),
            ("1.000.000", 0, 1_000_000),
            ("1,000.25", 2, 100_025),
            ("1.000,25", 2, 100_025),
            ("1\u{2009}000.00000000", 8, 100_000_000_000),
            ("1'000", 0, 1_000),
            ("0.01 000 000", 8, 1_000_000),
            ("0.01,000,000", 8, 1_000_000),
            ("0,500", 8, 50_000_000),
            ("1,5", 8, 150_000_000),
            ("1,50000000", 8, 150_000_000),
            ("5000.0", 0, 5_000),
            ("1.000", 3, 1_000),
            ("5.46e-06", 8, 546),
            ("1E+3", 0, 1_000),
            ("3.40282366920938463463374607431768211455", 38, u128::MAX),
        ];
        for (number, decimals, expected) in cases {
            assert_eq!(units(number, decimals), Ok(expected), "{number}");
        }
    }

    #[test]
    fn doubtful_numbers_are_refused_with_their_cause() {
        let cases = [
            ("1,000", 8, "write 1000 or 1.000"),
            ("10,00", 0, "ambiguous"),
            ("1,0000", 6, "ambiguous"),
            ("1,00,000", 0, "groups of three"),
            ("1_5", 8, "groups of three"),
            ("0.1_5", 8, "not a positive number"),
            ("5 5", 0, "groups of three"),
            ("1.2.3", 8, "groups of three"),
            ("0.5 5", 8, "not a positive number"),
            ("1.000", 0, "too many decimals"),
            ("0.000000001", 8, "too many decimals"),
            ("-1", 8, "not a positive number"),
            ("+1", 8, "not a positive number"),
            (".", 8, "not a positive number"),
            ("1e", 8, "not a positive number"),
            ("4", 38, "more than can exist"),
        ];
        for (number, decimals, cause) in cases {
            assert!(units(number, decimals).unwrap_err().contains(cause), "{number}");
        }
    }

    #[test]
    fn whatever_floating_point_reads_is_read_the_same_or_refused() {
        // The test tries every text of up to five of these characters.
        const ALPHABET: [char; 7] = ['0', '7', '.', ',', 'e', '-', ' '];
        let spell =
            |code: usize| (0..5).map(move |place| ALPHABET[code / 7usize.pow(place) % 7]).collect::<String>();
        let mut read = 0;
        for text in (0..7usize.pow(5)).map(spell) {
            if let (Ok(units), Ok(float)) = (units(&text, 2), text.trim().parse::<f64>()) {
                assert_eq!((float * 100.0).round(), units as f64, "{text:?}");
                read += 1;
            }
        }
        assert!(read > 300, "{read}");
    }

    #[test]
    fn whatever_is_shown_reads_back() {
        for decimals in 0..=38 {
            for power in 0..38 {
                for value in [1, 12, 123].map(|digits: u128| digits.saturating_mul(10u128.pow(power))) {
                    assert_eq!(units(&decimal(value, decimals), decimals), Ok(value), "{value} {decimals}");
                }
            }
        }
    }
}
