//! Removes what comes along when text is copied from a wallet, a web page or a terminal.

/// Whether `c` is a zero-width character, a direction mark or a soft hyphen.
fn is_invisible(c: char) -> bool {
    matches!(c, '\u{ad}' | '\u{200b}'..='\u{200f}' | '\u{202a}'..='\u{202e}' | '\u{2060}'..='\u{2069}' | '\u{feff}')
}

/// East Asian keyboards type full-width forms of ASCII.
fn narrow(c: char) -> char {
    if ('！'..='～').contains(&c) { char::from((u32::from(c) - 0xfee0) as u8) } else { c }
}

/// Removes invisible characters and surrounding quotes, and makes all white space single spaces.
pub fn cleaned(text: &str) -> String {
    let visible: String = text.chars().filter(|&c| !is_invisible(c)).map(narrow).collect();
    let inner = visible.trim_matches(|c: char| c.is_whitespace() || "\"'`“”‘’<>".contains(c));
    inner.split_whitespace().collect::<Vec<_>>().join(" ")
}

/// A rune's name in capitals and without spacers. Only these letters tell one rune from another.
pub fn letters(name: &str) -> String {
    cleaned(name).chars().filter(|&c| !"•·∙●⋅._- ".contains(c)).collect::<String>().to_uppercase()
}

/// `text` without `prefix`, which may be in any letter case.
pub fn without_prefix<'a>(text: &'a str, prefix: &str) -> Option<&'a str> {
    let (start, rest) = text.split_at_checked(prefix.len())?;
    start.eq_ignore_ascii_case(prefix).then_some(rest)
}
