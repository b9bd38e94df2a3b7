//! Tests `runeway quote` on markets that a file describes.

use std::collections::BTreeMap;

use runeway_tests::assert_error;
use runeway_tests::vectors::{amount, cases};
use serde_json::{Value, json};

use crate::runeway;

fn quote_file(file: &[u8], args: &str) -> Result<Value, String> {
    let market = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&market, file).unwrap();
    let output =
        runeway().args(["quote", "--json", "--market"]).arg(market.path()).args(args.split(' ')).output();
    let output = output.unwrap();
    if output.status.success() {
        return Ok(serde_json::from_slice(&output.stdout).unwrap());
    }
    assert!(output.stdout.is_empty() && matches!(output.status.code(), Some(1 | 2)), "{output:?}");
    Err(String::from_utf8(output.stderr).unwrap())
}

fn quote(pools: &Value, args: &str) -> Result<Value, String> {
    quote_file(json!({ "pools": pools }).to_string().as_bytes(), args)
}

fn pool(coins: [&str; 2], reserves: [&str; 2]) -> Value {
    json!({ "coins": coins, "reserves": reserves, "fee_bps": 30 })
}

#[test]
fn it_prints_the_legs_of_the_best_route() {
    let pools = json!([pool(["B", "A"], ["10000000", "5000000"])]);
    // 997·10⁶·10⁷ / (5·10⁹ + 997·10⁶) = 1,662,497.9.
    let leg = json!({ "pool": 0, "coin_in": "A", "amount_in": "1000000", "amount_out": "1662497" });
    let expected = json!({ "amount_in": "1000000", "amount_out": "1662497", "legs": [leg] });
    assert_eq!(quote(&pools, "--from A --to B --in 1000000").unwrap(), expected);
    assert_eq!(quote(&pools, "--from A --to B --out 1662497").unwrap(), expected);
}

#[test]
fn it_says_why_there_is_no_trade() {
    let chain = [["A", "B"], ["B", "C"], ["D", "E"]].map(|coins| pool(coins, ["1000", "1000"]));
    for (args, reason) in [
        ("--from A --to Z --in 5", "no pool with liquidity trades \"Z\""),
        ("--from A --to D --in 5", "no route of up to 4 pools"),
        ("--from A --to C --in 5 --max-pools 1", "no route of up to 1 pools"),
        ("--from A --to B --in 1", "less than one unit; --in 2 would work"),
        ("--from A --to B --out 1000", "insufficient liquidity for an output of 1,000; --out 999 would work"),
        ("--from A --to B --in 0", "zero"),
        ("--from A --to A --in 5", "the same coin"),
        ("--from A --to B --in 5 --out 5", "cannot be used with"),
        ("--from A --to B --in 5 --max-pools 9", "from 1 to 8"),
    ] {
        assert_error!(quote(&json!(chain), args), reason);
    }
}

#[test]
fn a_bad_file_is_refused_with_the_place_and_the_cause() {
    for (field, value, reason) in [
        ("reserves", json!(["1.5", "7"]), "whole number of raw units"),
        ("reserves", json!([1e30, "7"]), "may have been rounded"),
        ("coins", json!(["A", "A"]), "pool 0"),
        ("fee_bps", json!(10_000), "must be below 10000"),
        ("amp", json!(0), "amp must be"),
        ("fee_bps", json!(0.3), "whole basis points"),
        ("reserves", json!(["1", "000", "7"]), "a list of two"),
    ] {
        let mut bad = pool(["A", "B"], ["1000", "1000"]);
        bad[field] = value;
        assert_error!(quote(&json!([bad]), "--from A --to B --in 50"), reason);
    }
    assert_error!(quote_file(b"{\"pools\": \"\xe9\"}", "--from A --to B --in 50"), "save it as UTF-8");
}

#[test]
fn a_market_reads_the_same_however_its_coins_and_numbers_are_spelt() {
    let clean =
        json!([pool(["BTC", "A•B"], ["100000000", "1000000"]), pool(["BTC", "A•B"], ["2000000", "20000"])]);
    let typed = "{pools: [{Coins: ['btc', 'a.b'], Reserves: ['100,000,000', 1e6], feeBps: '0.3%'}, // deep
        {coins: ['BTC', 'A•B'], reserves: [2000000.0, 20000], fee_bps: 30},]}";
    let (clean, typed) = (
        quote(&clean, "--from BTC --to A•B --in 1000000").unwrap(),
        quote_file(typed.as_bytes(), "--from Btc --to AB --in 1,000,000").unwrap(),
    );
    assert_eq!(typed["amount_out"], clean["amount_out"]);
    // A pool that trades one spelling for the other shows that they are two coins.
    let two = json!([pool(["a", "A"], ["1000", "1000"])]);
    assert_eq!(quote(&two, "--from a --to A --in 100").unwrap()["amount_out"], "90");
}

#[test]
fn a_file_reads_the_same_in_every_unicode_form() {
    let text =
        serde_json::to_string_pretty(&json!({ "pools": [pool(["A•B", "C"], ["1000", "1000"])] })).unwrap();
    for text in [text.replace('\n', "\r\n"), format!("\u{feff}{text}")] {
        let utf16 = |bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect::<Vec<u8>>();
        for file in [text.clone().into_bytes(), utf16(u16::to_le_bytes), utf16(u16::to_be_bytes)] {
            assert_eq!(quote_file(&file, "--from A•B --to C --in 100").unwrap()["amount_out"], "90");
        }
    }
}

#[test]
#[ignore = "needs RUNEWAY_REFERENCE"]
fn swaps_and_paths_match_uniswap_v2() {
    for case in cases("xyk", &["exact_in", "exact_out", "path_exact_in", "path_exact_out"]) {
        let one_hop = json!([[case["reserve_in"], case["reserve_out"]]]);
        let hops = case.get("hops").unwrap_or(&one_hop).as_array().unwrap();
        let hop = |(index, reserves): (usize, &Value)| json!({ "coins": [index.to_string(), (index + 1).to_string()], "reserves": reserves, "fee_bps": 30 });
        let (flag, given, sought) = match case.get("amount_in") {
            Some(given) => ("in", given, "amount_out"),
            None => ("out", &case["amount_out"], "amount_in"),
        };
        let args = format!("--from 0 --to {} --{flag} {}", hops.len(), amount(given));
        let (got, expect) = (quote(&hops.iter().enumerate().map(hop).collect(), &args), &case["expect"]);
        match (got, expect.get("amounts")) {
            (Err(reason), _) => assert!(expect["error"].is_string(), "{}: {reason}", case["id"]),
            (Ok(got), None) => assert_eq!(got[sought], expect[sought], "{}", case["id"]),
            (Ok(got), Some(amounts)) => {
                let inputs = got["legs"].as_array().unwrap().iter().map(|leg| &leg["amount_in"]);
                assert_eq!(&Value::from_iter(inputs.chain([&got["amount_out"]]).cloned()), amounts);
            }
        }
    }
}

#[test]
#[ignore = "needs RUNEWAY_REFERENCE"]
fn a_stableswap_pays_at_most_the_exact_amount_and_at_most_two_units_less() {
    for case in cases("stable", &["swap_no_fee"]) {
        let reserves = [&case["balance_in"], &case["balance_out"]];
        let pools = json!([{ "coins": ["A", "B"], "reserves": reserves, "fee_bps": 0, "amp": case["A"] }]);
        let got = quote(&pools, &format!("--from A --to B --in {}", amount(&case["dx"])));
        let (paid, exact) =
            (got.map_or(0, |got| amount(&got["amount_out"])), amount(&case["exact"]["dy_floor"]));
        assert!(paid <= exact && paid + 2 >= exact, "{}: {paid} for {exact}", case["id"]);
    }
}

#[test]
#[ignore = "needs RUNEWAY_REFERENCE"]
fn routes_reach_the_best_of_four_pools_and_more_pools_never_give_less() {
    for case in cases("routing", &[]) {
        let [from, to] = ["coin_in", "coin_out"].map(|field| case[field].as_str().unwrap());
        let output = |max_pools| {
            let args = format!(
                "--from {from} --to {to} --in {} --max-pools {max_pools}",
                amount(&case["amount_in"])
            );
            quote(&case["pools"], &args).map_or(0, |got| execute(&case, &got))
        };
        let outputs: Vec<u128> = (1..=8).map(output).collect();
        let best_of_four = amount(&case["expect"]["best_of_four"]["amount_out"]);
        assert!(outputs.is_sorted() && outputs[7] <= amount(&case["expect"]["optimum"]["upper_bound"]));
        assert!(outputs[3] + 1 >= best_of_four - best_of_four / 10_000, "{}: {outputs:?}", case["id"]);
    }
}

/// Follows the legs in order from the input alone, and returns what is left, which is one coin.
fn execute(case: &Value, quote: &Value) -> u128 {
    let mut held = BTreeMap::from([(case["coin_in"].to_string(), amount(&case["amount_in"]))]);
    for leg in quote["legs"].as_array().unwrap() {
        let coins = &case["pools"][leg["pool"].as_u64().unwrap() as usize]["coins"];
        *held.get_mut(&leg["coin_in"].to_string()).unwrap() -= amount(&leg["amount_in"]);
        *held.entry(coins[usize::from(coins[0] == leg["coin_in"])].to_string()).or_default() +=
            amount(&leg["amount_out"]);
    }
    held.retain(|_, amount| *amount > 0);
    assert_eq!(held, BTreeMap::from([(case["coin_out"].to_string(), amount(&quote["amount_out"]))]));
    amount(&quote["amount_out"])
}
