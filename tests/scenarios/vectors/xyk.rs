//! Compares the constant-product arithmetic with reference values from other implementations.

use runeway_math::constant_product::ConstantProduct;
use runeway_math::liquidity::{LOCKED_SHARES, Liquidity, first_mint};
use runeway_math::{MathError, Rounding};
use serde_json::Value;

use super::{amount, cases, pair};

fn expected(case: &Value, field: &str) -> Result<u128, MathError> {
    Err(match case["expect"]["error"].as_str() {
        None => return Ok(amount(&case["expect"][field])),
        Some("zero_amount") => MathError::ZeroAmount,
        Some("no_liquidity") => MathError::NoLiquidity,
        Some("output_rounds_to_zero") => MathError::OutputRoundsToZero,
        Some("output_not_below_reserve") => MathError::OutputNotBelowReserve,
        Some("no_shares_minted") => MathError::NoSharesMinted,
        Some(other) => panic!("unknown error {other}"),
    })
}

#[test]
#[ignore = "needs RUNEWAY_REFERENCE"]
fn swaps_match_uniswap_v2() {
    for case in cases("xyk", &["exact_in", "exact_out"]) {
        let (reserve_in, reserve_out) = (amount(&case["reserve_in"]), amount(&case["reserve_out"]));
        let curve = ConstantProduct { reserve_in, reserve_out, fee_bps: 30 };
        let (got, field) = match case["kind"] == "exact_in" {
            true => (curve.amount_out(amount(&case["amount_in"])), "amount_out"),
            false => (curve.amount_in(amount(&case["amount_out"])), "amount_in"),
        };
        assert_eq!(got, expected(&case, field), "{}", case["id"]);
    }
}

#[test]
#[ignore = "needs RUNEWAY_REFERENCE"]
fn mints_and_burns_match_uniswap_v2() {
    for case in cases("xyk", &["first_mint"]) {
        let minted = first_mint(pair(&case["amounts"]));
        assert_eq!(minted, expected(&case, "minted"), "{}", case["id"]);
        assert_eq!(minted.map(|minted| minted + LOCKED_SHARES), expected(&case, "total_supply"));
    }
    let pool =
        |case: &Value| Liquidity { reserves: pair(&case["reserves"]), supply: amount(&case["total_supply"]) };
    for case in cases("xyk", &["mint"]) {
        assert_eq!(pool(&case).mint(pair(&case["amounts"])), expected(&case, "minted"), "{}", case["id"]);
    }
    for case in cases("xyk", &["burn"]) {
        let paid = pool(&case).amounts(amount(&case["liquidity"]), Rounding::Down);
        assert_eq!(paid, Ok(pair(&case["expect"]["amounts"])), "{}", case["id"]);
    }
}

#[test]
#[ignore = "needs RUNEWAY_REFERENCE"]
fn matching_amounts_match_uniswap_v2() {
    for case in cases("xyk", &["quote"]) {
        let pool =
            Liquidity { reserves: [amount(&case["reserve_a"]), amount(&case["reserve_b"])], supply: 1 };
        let got = pool.matching(0, amount(&case["amount_a"]), Rounding::Down);
        assert_eq!(got, expected(&case, "amount_b"), "{}", case["id"]);
    }
}
