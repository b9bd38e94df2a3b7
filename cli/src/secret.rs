//! Keeps a private key out of messages, when somebody pastes it where it does not belong.

const HIDDEN: &str = "[not shown: it may be a private key]";
/// A shorter piece of a key cannot be told from other words.
const MIN_KEY_CHARS: usize = 30;
/// A seed phrase has twelve words or more. Fewer are enough to hide it, since some may be misspelt.
const MIN_SEED_WORDS: usize = 9;

/// Whether `word` is a WIF key or an extended private key, even one that is mistyped or cut short.
pub fn is_encoded_key(word: &str) -> bool {
    let has = |test: fn(&u8) -> bool| word.as_bytes().iter().any(test);
    word.len() >= MIN_KEY_CHARS
        && word.bytes().all(|byte| byte.is_ascii_alphanumeric())
        && has(u8::is_ascii_lowercase)
        && has(u8::is_ascii_uppercase)
        && (word.starts_with(['5', '9', 'K', 'L', 'c']) || word.get(1..4) == Some("prv"))
}

fn is_long_hex(word: &str) -> bool {
    let digits = word.trim_start_matches("0x");
    digits.len() >= 2 * MIN_KEY_CHARS && digits.bytes().all(|byte| byte.is_ascii_hexdigit())
}

/// Whether a value holds a key or a seed phrase. A txid looks like a key in hex, and counts too.
pub fn may_be_in(value: &str) -> bool {
    let is_word = |word: &&str| bip39::Language::English.find_word(&word.to_lowercase()).is_some();
    value.split(|c: char| !c.is_alphabetic()).filter(is_word).count() >= MIN_SEED_WORDS
        || value.split(|c: char| !c.is_ascii_alphanumeric()).any(|it| is_encoded_key(it) || is_long_hex(it))
}

/// Quotes a user's value for a message, or hides the value if it may be a secret.
pub fn quoted(value: &str) -> String {
    if may_be_in(value) { HIDDEN.to_owned() } else { runeway_tx::quoted(value) }
}

/// Hides the WIF and extended keys in a message. Hex stays, so that txids can be read.
pub fn hidden(message: &str) -> String {
    let is_gap = |c: char| !c.is_ascii_alphanumeric();
    let replace = |piece: &str| match piece.trim_end_matches(is_gap) {
        word if is_encoded_key(word) => format!("{HIDDEN}{}", &piece[word.len()..]),
        _ => piece.to_owned(),
    };
    message.split_inclusive(is_gap).map(replace).collect()
}
