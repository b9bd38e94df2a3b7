//! Reads test vectors that other implementations produced, from the folder that `RUNEWAY_REFERENCE` names.

use serde_json::Value;

pub fn reference(file: &str) -> Value {
    let folder = std::env::var("RUNEWAY_REFERENCE").expect("RUNEWAY_REFERENCE names the reference folder");
    serde_json::from_str(&std::fs::read_to_string(format!("{folder}/{file}")).unwrap()).unwrap()
}

/// A file's cases of the given kinds, or all if none is given. Each kind must have a case.
pub fn cases(file: &str, kinds: &[&str]) -> Vec<Value> {
    let mut cases = reference(&format!("vectors/{file}.json"))["cases"].as_array().unwrap().clone();
    cases.retain(|case| kinds.is_empty() || kinds.contains(&case["kind"].as_str().unwrap()));
    assert!(!cases.is_empty() && kinds.iter().all(|kind| cases.iter().any(|case| case["kind"] == *kind)));
    cases
}

pub fn amount(value: &Value) -> u128 {
    value.as_str().unwrap().parse().unwrap()
}

pub fn pair(value: &Value) -> [u128; 2] {
    [amount(&value[0]), amount(&value[1])]
}
