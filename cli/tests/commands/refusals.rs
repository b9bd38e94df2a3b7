//! A refusal names coins as people do, and an amount that works when it is typed back.

use crate::harness::*;

/// Runs `line` with `amount` in the place of "@", and then with the amount that its refusal names.
#[track_caller]
fn follow(devnet: &Devnet, line: &str, amount: &str, cause: &str) -> String {
    let refusal = devnet.refusal(&format!("{} -y", line.replace('@', amount)), 1);
    assert!(refusal.contains(cause) && !refusal.contains("840000:") && !refusal.contains("0:0"), "{refusal}");
    let named = between(&refusal, "; ", " would work").replace("at+least+", "").replace("up+to+", "");
    devnet.send(&line.replace('@', &named));
    named
}

#[test]
fn a_trade_that_is_too_small_or_too_large_is_told_which() {
    let devnet = Devnet::new();
    assert_eq!(follow(&devnet, "swap @ for runeway.gold", "5_000 sats", "too small"), "0.0001+BTC");
    devnet.assert_fails(
        "quote BTC for 9_000_000 runeway.gold",
        1,
        "too large for every route from BTC to RUNEWAY•GOLD",
    );
    follow(&devnet, "swap @ for hopeyougetrich", "0.9 BTC", "above the limit of 15%");
    follow(&devnet, "swap @ for BTC", "1.5 runeway.silver", "too small");
}

#[test]
fn the_whole_balance_is_told_how_much_of_it_can_be_spent() {
    let devnet = Devnet::new();
    devnet.funded("w", "60_000 sats");
    follow(&devnet, "swap @ for runeway.gold --key w", "60_000 sats", "\"all BTC\"");
    assert!(amount_of(&devnet.json("balance --key w")["balance"], BTC) < 2_000);

    devnet.funded("x", "0.01 BTC and 50_000.25 runeway.silver");
    let named =
        follow(&devnet, "swap @ for BTC --key x", "60_000 runeway.silver", "lacks 9,999.75 RUNEWAY•SILVER");
    assert_eq!(named, "50,000.25+RUNEWAY•SILVER");
    follow(&devnet, "lend @ --market runeway.gold --key x", "1 BTC", "the wallet lacks");
}

#[test]
fn a_markets_limits_are_named_with_an_amount_within_them() {
    let devnet = Devnet::new();
    follow(&devnet, "borrow @ --collateral 900_000+runeway.silver", "0.02 BTC", "the collateral allows");
    devnet.send("pledge 100_000 runeway.silver");
    follow(&devnet, "unpledge @", "2_000_000 runeway.silver", "has 1,000,000 RUNEWAY•SILVER");
    devnet.send("lend 0.01 BTC --market runeway.gold");
    follow(&devnet, "withdraw @ --market runeway.gold", "0.02 BTC", "of supply");
    follow(&devnet, "borrow @ --market runeway.gold", "1_500 sats", "at least");
}

#[test]
fn a_guards_refusal_gives_the_option_that_allows_it() {
    let devnet = Devnet::new();
    for (trade, option, value, after) in [
        ("0.01 BTC for runeway.silver", "--min-out", "9_000_000+runeway.silver", " would work"),
        ("BTC for 500 runeway.gold", "--max-in", "20_000+sats", " would work"),
        ("0.01 BTC for runeway.gold", "--max-fee", "100", " allows that"),
        ("0.1 BTC for runeway.gold", "--max-impact", "0.5%", " allows that"),
    ] {
        let refusal = devnet.refusal(&format!("swap {trade} {option} {value} -y"), 1);
        // Without quotes, as it is shown.
        devnet.send(&format!("swap {trade} {option} {}", between(&refusal, option, after).replace('+', " ")));
    }
}

#[test]
fn a_bad_value_is_explained_without_a_parsers_words() {
    let devnet = Devnet::with("--empty");
    for (line, cause) in [
        ("mine lots", "BLOCKS: \"lots\" is not a whole number"),
        ("tx 4a5e", "64 hex digits; it has 4"),
        ("pools --router nope", "is not a principal"),
        ("swap 1 BTC for X --max-impact 0.5", "such as 25 or 0.25%"),
        ("swap 1 BTC for X --fee-rate 5000", "above 1,000 sat/vB"),
        ("swap 1 BTC for X --proof-url here", "is not a URL"),
        ("liquidity withdraw A/B --percent 0", "from 0.01 to 100"),
    ] {
        devnet.assert_fails(line, 2, cause);
    }
}
