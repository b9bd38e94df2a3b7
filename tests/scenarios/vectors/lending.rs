//! Compares lending's arithmetic with reference values from other implementations.

use runeway_math::Price;
use runeway_math::Rounding::{Down, Up};
use runeway_math::credit::Credit;
use runeway_math::interest::growth;
use runeway_math::loan::{Line, incentive};
use runeway_math::shares::Totals;
use serde_json::Value;

use super::{amount, cases};

#[test]
#[ignore = "needs RUNEWAY_REFERENCE"]
fn share_conversions_match_morphos() {
    for case in cases("lending", &["to_shares", "to_assets"]) {
        let totals = Totals { assets: amount(&case["total_assets"]), shares: amount(&case["total_shares"]) };
        for (rounding, name) in [(Down, "down"), (Up, "up")] {
            let converted = match case["kind"] == "to_shares" {
                true => totals.to_shares(amount(&case["assets"]), rounding),
                false => totals.to_assets(amount(&case["shares"]), rounding),
            };
            assert_eq!(converted, Ok(amount(&case["expect"][name])), "{}", case["id"]);
        }
    }
}

fn bps(wad: &Value) -> u16 {
    assert_eq!(amount(wad) % 10u128.pow(14), 0);
    (amount(wad) / 10u128.pow(14)) as u16
}

#[test]
#[ignore = "needs RUNEWAY_REFERENCE"]
fn interest_matches_morphos() {
    for case in cases("lending", &["accrue_taylor"]) {
        let growth = growth(amount(&case["rate_per_second_wad"]), case["seconds"].as_u64().unwrap() as u32);
        let debt = amount(&case["total_borrow_assets"]);
        let (cash, supply_shares) =
            (amount(&case["total_supply_assets"]) - debt, amount(&case["total_supply_shares"]));
        let mut credit = Credit { cash, debt, supply_shares, ..Credit::default() };
        credit.accrue(growth, bps(&case["fee_wad"]));
        let expected = ["growth_wad", "interest", "fee_shares"].map(|name| amount(&case["expect"][name]));
        assert_eq!([growth, credit.debt - debt, credit.fee_shares], expected, "{}", case["id"]);
    }
}

#[test]
#[ignore = "needs RUNEWAY_REFERENCE"]
fn incentives_match_morphos() {
    for case in cases("lending", &["incentive"]) {
        assert_eq!(incentive(bps(&case["lltv_wad"])), amount(&case["expect"]["factor_wad"]));
    }
}

#[test]
#[ignore = "needs RUNEWAY_REFERENCE"]
fn health_and_liquidation_match_morphos() {
    for case in cases("lending", &["health", "liquidate_by_shares", "liquidate_by_seized", "seizable"]) {
        let given = |name: &str| amount(&case[name]);
        let price = Price::from_e36(case["price_e36"].as_str().unwrap().parse().unwrap()).unwrap();
        let line = Line { price, ltv_bps: bps(&case["lltv_wad"]) };
        let credit = Credit {
            debt: given("total_borrow_assets"),
            debt_shares: given("total_borrow_shares"),
            ..Credit::default()
        };
        let got = match case["kind"].as_str().unwrap() {
            "health" => {
                let (collateral, debt) = (given("collateral"), credit.owed(given("borrow_shares")));
                assert_eq!(debt <= line.debt_limit(collateral), case["expect"]["healthy"]);
                vec![
                    ("collateral_value", line.value(collateral)),
                    ("max_borrow", line.debt_limit(collateral)),
                    ("debt", debt),
                    ("health_factor_wad", line.health(collateral, debt)),
                ]
            }
            "liquidate_by_shares" => {
                let shares = given("repaid_shares");
                vec![
                    ("seized", line.seized_for_shares(credit.debts(), shares).unwrap()),
                    ("repaid_assets", credit.owed(shares)),
                ]
            }
            "liquidate_by_seized" => {
                let shares =
                    credit.debts().to_shares(line.price_of_seizing(given("seized")).unwrap(), Up).unwrap();
                vec![("repaid_shares", shares), ("repaid_assets", credit.owed(shares))]
            }
            _ => vec![(
                "seizable",
                line.seizable(credit.debts(), given("borrow_shares"), given("collateral")).unwrap(),
            )],
        };
        for (name, value) in got {
            assert_eq!(value, amount(&case["expect"][name]), "{} {name}", case["id"]);
        }
    }
}
