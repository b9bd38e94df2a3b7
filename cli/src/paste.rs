//! Removes what comes along when text is copied from a wallet, a web page or a terminal.

/// Zero-width characters, direction marks and soft hyphens.
fn is_invisible(c: char) -> bool {
    matches!(c, '\u{ad}' | '\u{200b}'..='\u{200f}' | '\u{202a}'..='\u{202e}' | '\u{2060}'..='\u{2069}' | '\u{feff}')
}

/// East Asian keyboards type full-width forms of ASCII.
fn narrow(c: char) -> char {
    if ('！'..='～').contains(&c) { char::from((u32::from(c) - 0xfee0) as u8) } else { c }
}

/// Without invisible characters or the quotes around it, and with plain single spaces.
pub fn cleaned(text: &str) -> String {
    let visible: String = text.chars().filter(|&c| !is_invisible(c)).map(narrow).collect();
    let inner = visible.trim_matches(|c: char| c.is_whitespace() || "\"'`“”‘’<>".contains(c));
    inner.split_whitespace().collect::<Vec<_>>().join(" ")
}

/// What tells one rune's name from another: its letters, without spacers.
pub fn letters(name: &str) -> String {
    cleaned(name).chars().filter(|&c| !"•·∙●⋅._- ".contains(c)).collect::<String>().to_uppercase()
}

/// `text` without `prefix`, which may be in any letter case.
pub fn without_prefix<'a>(text: &'a str, prefix: &str) -> Option<&'a str> {
    let (start, rest) = text.split_at_checked(prefix.len())?;
    start.eq_ignore_ascii_case(prefix).then_some(rest)
}
