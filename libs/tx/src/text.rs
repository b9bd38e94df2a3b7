/// Users' text, cut short and quoted, for an error message.
pub fn quoted(text: &str) -> String {
    const MAX_CHARS: usize = 90;
    match text.char_indices().nth(MAX_CHARS) {
        Some((end, _)) => format!("{:?}…", &text[..end]),
        None => format!("{text:?}"),
    }
}
