//! Tests that `runeway owner` changes settings and hands ownership over.

use crate::deploy::PEM;
use crate::harness::*;

#[test]
fn settings_take_effect() {
    let devnet = Devnet::new();
    devnet.json("owner pause amm");
    devnet.assert_fails("swap 0.01 BTC for runeway.gold -y", 1, "no route");
    devnet.json("owner resume amm");
    devnet.json("owner min-trade 0.02 BTC");
    devnet.assert_fails("swap 0.01 BTC for runeway.gold -y", 1, "too small");
    devnet.json("owner min-trade BTC");
    devnet.json("owner pool-type constant_product --fee 100");
    assert_eq!(devnet.json("pools hopeyougetrich")["pools"][0]["fee_bps"], 100);
    devnet.json("owner router --max-commission 80");
    assert_eq!(devnet.json("owner show")["router"]["config"]["max_commission_bps"], 80);
    assert_eq!(devnet.json("owner limits runeway.gold --debt-cap 2+BTC")["debt_cap"], "200000000");

    let address = devnet.json("position")["address"].as_str().unwrap().to_owned();
    devnet.json(&format!("owner fee-recipient amm {address}"));
    assert!(amount_of(&devnet.send("owner collect-fees amm BTC/runeway.gold")["received"], GOLD) > 0);

    let operator = devnet.json("owner show")["caller"].as_str().unwrap().to_owned();
    devnet.json(&format!("owner create-market runeway.bullion --poster {operator}"));
    devnet.assert_fails("status", 6, "alarm");
    devnet.json("owner post-price runeway.bullion 1.5");
    assert!(devnet.text("markets").contains("150 sats"));
    assert!(devnet.text("log lending").contains("called create_market"));
}

#[test]
fn ownership_moves_to_another_identity() {
    let devnet = Devnet::new();
    devnet.write("next.pem", PEM);
    devnet.assert_fails("owner pause amm --identity next.pem", 1, "only the owner");
    let next = devnet.json("owner show --identity next.pem")["caller"].as_str().unwrap().to_owned();
    devnet.json(&format!("owner propose amm {next}"));
    devnet.json("owner accept amm --identity next.pem");
    devnet.json("owner pause amm --identity next.pem");
    devnet.assert_fails("owner resume amm", 1, "only the owner");
}
