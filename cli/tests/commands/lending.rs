//! Tests the commands that lend, borrow, repay and liquidate.

use crate::harness::*;

fn position(devnet: &Devnet, field: &str) -> u128 {
    devnet.json("position")["lending"].get(0).map_or(0, |market| number(&market["position"][field]))
}

#[test]
fn a_loan_goes_from_deposit_to_repayment() {
    let devnet = Devnet::new();
    let gold = devnet.balance(GOLD);
    devnet.assert_fails("lend 0.1 BTC -y", 2, "--market");
    devnet.send("lend 0.1 BTC --market runeway.gold");
    devnet.send("borrow 0.01 BTC --collateral 30_000+runeway.gold");
    devnet.send("pledge 500 runeway.gold");
    devnet.send("unpledge 200 runeway.gold");
    assert_eq!((position(&devnet, "collateral"), devnet.balance(GOLD)), (30_300, gold - 30_300));
    devnet.send("repay 400_000 sats --market runeway.gold");
    assert!((600_000..600_020).contains(&position(&devnet, "debt")));
    devnet.send("repay all --market runeway.gold");
    devnet.send("withdraw all --market runeway.gold");
    assert_eq!((position(&devnet, "debt"), position(&devnet, "supply"), devnet.balance(GOLD)), (0, 0, gold));

    devnet.send("borrow 0.01 BTC --leverage --collateral 15_000+runeway.gold");
    assert!(position(&devnet, "collateral") > 24_000);
    devnet.send("repay all --with-collateral --market runeway.gold");
    assert_eq!(position(&devnet, "debt"), 0);
}

/// The test wallet borrows all that it can, and another wallet's sale drops the price by 30%.
fn crash(devnet: &Devnet) {
    devnet.send("borrow 0.01 BTC --market runeway.gold");
    devnet.json("new-key other");
    devnet.json("faucet 1 BTC and 950_000 runeway.gold --key other");
    devnet.send("swap 950_000 runeway.gold for BTC --key other --max-pools 1 --max-impact 5000");
    devnet.json("mine 30");
}

#[test]
fn a_loan_below_the_line_is_liquidated_once_or_by_a_keeper() {
    let devnet = Devnet::new();
    assert_eq!(devnet.text("liquidate"), "No loan can be liquidated.\n");
    let borrower = devnet.json("position")["address"].as_str().unwrap().to_owned();
    crash(&devnet);
    // The sale's price has only begun to descend.
    let liquidate = format!("liquidate --key other --borrower {borrower} --max 1_000+sats");
    assert_eq!(devnet.json(&format!("{liquidate} --yes"))["sent"], false);
    assert!(amount_of(&devnet.send(&format!("{liquidate} --max-price 90"))["received"], GOLD) <= 13);
    devnet.json("mine 50");
    let sent = devnet.send(&format!("liquidate --key other --borrower {borrower} --max 100_000+sats"));
    assert!(amount_of(&sent["received"], GOLD) > 0 && position(&devnet, "debt") < 910_000);

    let mut keeper = Running::start(devnet.command(&format!(
        "liquidate --key other --borrower {borrower} --flash --watch --every 1 --yes --json"
    )));
    assert!(amount_of(&keeper.first_line()["received"], BTC) > 0);
    assert_eq!((position(&devnet, "debt"), keeper.0.try_wait().unwrap()), (0, None));
}
