use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use runeway_math::Price;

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
}
