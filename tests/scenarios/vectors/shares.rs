use runeway_math::Rounding::{Down, Up};
use runeway_math::shares::Totals;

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
