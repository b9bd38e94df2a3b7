//! What one command shows, another takes.

use crate::harness::*;

#[test]
fn every_balance_can_be_typed_back() {
    let devnet = Devnet::new();
    devnet.json("etch SATS --decimals 3");
    devnet.funded(
        "first",
        "1000 BTC and 1000 runeway.gold and 1000 runeway.silver and 1000 runeway.dollar and 1000 840000:5",
    );
    devnet.json("new-key second");
    let shown = devnet.text("balance --key first");
    let amounts: Vec<&str> = shown.lines().skip(3).filter_map(|row| row.trim().split("  ").next()).collect();
    assert_eq!(amounts.len(), 5, "{shown}");

    // The runes bring their own carriers.
    let gave = devnet.text(&format!("faucet {} --key second", amounts.join(" and ")));
    assert!(gave.contains(&amounts.join(" + ")), "{gave}");
    let runes =
        |key: &str| devnet.json(&format!("balance --key {key}"))["balance"].as_array().unwrap()[1..].to_vec();
    assert_eq!(runes("first"), runes("second"));
}

#[test]
fn amounts_are_read_as_wallets_print_them() {
    let devnet = Devnet::new();
    for amount in [
        "1,000,000 sats",
        "1\u{2009}000\u{2009}000 sat",
        "10. mBTC",
        "10000 bits",
        "0.01 000 000 tBTC",
        "0,01 BTC",
        "₿0.01",
    ] {
        assert_eq!(
            devnet.json(&format!("quote {amount} → runeway.gold"))["amount_in"],
            "1000000",
            "{amount}"
        );
    }
    assert_eq!(devnet.json("quote 20000.5:RUNEWAY•SILVER for BTC")["amount_in"], "2000050");
    devnet.json("etch BITS");
    devnet.assert_fails("quote 10000 bits for runeway.gold", 2, "a unit of bitcoin and a rune");
}

#[test]
fn shares_percentages_and_shortened_pools_can_be_typed_back() {
    let devnet = Devnet::new();
    let shares = || number(&devnet.json("position")["liquidity"][0]["shares"]);
    let quote = devnet.text("quote 0.001 BTC for runeway.gold --max-pools 1");
    let pool = quote.split_whitespace().find(|word| word.contains('…')).unwrap();
    devnet.send(&format!("liquidity add 0.01 BTC --pool {pool}"));
    let all = shares();
    devnet.send(&format!("liquidity withdraw {pool} --percent 12.5%"));
    assert_eq!(shares(), all - all / 8);

    let shown = between(&devnet.text("position"), "GOLD", "  bcrt1");
    devnet.send(&format!("liquidity withdraw BTC/runeway.gold --shares {shown}"));
    assert!(devnet.text("position").contains("has no position"));
    assert_eq!(devnet.json("owner limits runeway.gold --max-ltv 40.5%")["max_ltv_bps"], "4050");
}

#[test]
fn a_payment_link_is_paid_exactly() {
    let devnet = Devnet::new();
    let address = text(&devnet.json("new-key shop")["address"]).to_uppercase();
    let link = format!("--recipient bitcoin:{address}?amount=0.0025&label=Tea%20shop");
    devnet.assert_fails(&format!("swap 3_000 runeway.gold for BTC {link} -y"), 2, "asks for 0.0025 BTC");
    devnet.assert_fails(&format!("swap BTC for runeway.gold {link} -y"), 2, "asks for 0.0025 BTC");
    devnet.send(&format!("swap runeway.gold for BTC {link}"));
    assert_eq!(amount_of(&devnet.json("balance --key shop")["balance"], BTC), 250_000);
}
