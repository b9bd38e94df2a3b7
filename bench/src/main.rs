//! Measures the canisters in the sandbox's instructions. `--json` prints `{"rows": {NAME: number}}`.

mod quotes;

fn main() {
    let [few, many] = [1_000, 10_000].map(quotes::dearest);
    let rows = [("quote_instructions", many as f64), ("quote_growth", many as f64 / few as f64)];
    if std::env::args().any(|arg| arg == "--json") {
        let rows: serde_json::Map<_, _> =
            rows.into_iter().map(|(name, value)| (name.to_owned(), value.into())).collect();
        println!("{}", serde_json::json!({ "rows": rows }));
    } else {
        rows.iter().for_each(|(name, value)| println!("{name:<20}{value:>16.2}"));
    }
}
