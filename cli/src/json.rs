//! Reads JSON as wallets, consoles and people write it. Numbers keep all their digits, which
//! `serde_json` would round, and a field is found however its name is capitalised.

mod parser;
mod value;

pub use self::value::{Json, simplified};

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_consoles_print_is_read_like_plain_json() {
        let plain =
            Json::parse(r#"[{"a": "é😀\n", "b": 340282366920938463463374607431768211455, "c": null}]"#);
        let console = "// mine\n[{a: '\\u00e9\\ud83d\\ude00\\n', /* all */ 'b': 340282366920938463463374607431768211455n, c: None,},]";
        assert_eq!(Json::parse(console).unwrap(), plain.unwrap());
        assert_eq!(Json::parse("{}\n{}\n").unwrap(), Json::parse("[{}, {}]").unwrap());
    }

    #[test]
    fn broken_json_is_refused_with_the_place_and_the_cause() {
        for (text, cause) in [
            ("", "it is empty"),
            ("[\n{\"a\": 1\n", "cut short"),
            ("{\"a\": 1\n \"b\": 2}", "line 2, column 2: a comma or } is missing"),
            ("{“a”: 1}", "curly quotes"),
            ("{\"a\": 1, \"a\": 2}", "twice"),
            (&"[".repeat(100), "nested"),
        ] {
            let error = Json::parse(text).unwrap_err().to_string();
            assert!(error.contains(cause), "{text}: {error}");
        }
    }
}
