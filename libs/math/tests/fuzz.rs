//! Checks the parsing and decay of prices, and weighted medians, on seeded random input.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use runeway_math::Price;
use runeway_math::average::median;

proptest! {
    #![proptest_config(ProptestConfig { cases: 5_000, rng_seed: RngSeed::Fixed(7), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn a_price_that_is_read_is_the_number_that_was_written(picks in prop::collection::vec(any::<prop::sample::Index>(), 0..40)) {
        // Mostly digits, so that numbers reach the limit of their length.
        let alphabet: Vec<char> = ("00123456789".repeat(12) + "....-+e_ ,é").chars().collect();
        let text: String = picks.iter().map(|pick| *pick.get(&alphabet)).collect();
        if let Ok(price) = Price::parse(&text) {
            let (written, read): (f64, f64) = (text.replace('_', "").parse().unwrap(), price.to_string().parse().unwrap());
            prop_assert!(written > 0.0 && (read / written - 1.0).abs() < 1e-12, "{text} reads as {price}");
        }
    }

    #[test]
    fn a_weighted_median_is_the_lower_middle_of_the_values_written_out(weighted in prop::collection::vec((0..20u8, 1..6u32), 0..12)) {
        let mut all: Vec<_> = weighted.iter().flat_map(|&(value, weight)| vec![value; weight as usize]).collect();
        all.sort();
        prop_assert_eq!(median(weighted), all.get(all.len().saturating_sub(1) / 2).copied());
    }

    #[test]
    fn a_price_decays_by_half_in_a_half_life_and_never_rises(periods in 0..20_000u32, half_life in 1_000..2_000u16) {
        let at = |periods| Price::of(100, 1).unwrap().decayed(periods, half_life);
        let exact = 100.0 * 0.5_f64.powf(f64::from(periods) / f64::from(half_life));
        let ratio = at(periods).to_string().parse::<f64>().unwrap() / exact;
        // A chord of the curve is at most 6.2% above it.
        prop_assert!((0.999_999..1.062).contains(&ratio) && at(periods + 1) < at(periods) && at(u32::MAX) <= at(periods));
    }
}
