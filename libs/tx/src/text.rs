//! Makes strangers' text safe to repeat in an error message.

/// Cuts the text short, escapes it and puts it in quotes.
pub fn quoted(text: &str) -> String {
    const MAX_CHARS: usize = 90;
    match text.char_indices().nth(MAX_CHARS) {
        Some((end, _)) => format!("{:?}…", &text[..end]),
        None => format!("{text:?}"),
    }
}
