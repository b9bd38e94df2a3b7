//! Checks on seeded random pools, with amounts of every size, that no operation takes value from a
//! pool.

use num_bigint::BigUint;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use runeway_math::curve::{Curve, price_impact_bps};
use runeway_math::pair::{FeeRate, Pair};

#[derive(Clone, Copy, Debug)]
enum Operation {
    ExactIn(usize, u128),
    ExactOut(usize, u128),
    FlashLoan(usize, u128),
    Add([u128; 2]),
    AddOne(usize, u128),
    /// In 256ths of the shares held.
    Withdraw(u8),
}

/// Every bit length is as likely as any other.
fn amount() -> impl Strategy<Value = u128> {
    prop_oneof![20 => (any::<u128>(), 0..128u32).prop_map(|(bits, shift)| bits >> shift), 1 => Just(u128::MAX)]
}

fn operation() -> impl Strategy<Value = Operation> {
    let sided = || (0..2usize, amount());
    prop_oneof![
        sided().prop_map(|(side, amount)| Operation::ExactIn(side, amount)),
        sided().prop_map(|(side, amount)| Operation::ExactOut(side, amount)),
        sided().prop_map(|(side, amount)| Operation::FlashLoan(side, amount)),
        sided().prop_map(|(side, amount)| Operation::AddOne(side, amount)),
        [amount(), amount()].prop_map(Operation::Add),
        any::<u8>().prop_map(Operation::Withdraw),
    ]
}

fn pool() -> impl Strategy<Value = (Pair, FeeRate)> {
    let stable = (prop_oneof![Just(1), Just(100), Just(1_000_000)], [0..=38u8, 0..=38u8])
        .prop_map(|(amp, decimals)| Curve::Stable { amp, decimals });
    let rate = (prop_oneof![Just(0), 0..=1_000u16], prop_oneof![Just(10_000), 0..=10_000u16])
        .prop_map(|(total_bps, protocol_share_bps)| FeeRate { total_bps, protocol_share_bps });
    (prop_oneof![Just(Curve::ConstantProduct), stable], [amount(), amount()], rate).prop_filter_map(
        "too small to mint",
        |(curve, reserves, rate)| {
            let mut pair = Pair::new(curve);
            pair.add(reserves).ok().map(|_| (pair, rate))
        },
    )
}

fn run(pair: &mut Pair, rate: FeeRate, held: &mut u128, operation: Operation) -> Option<()> {
    match operation {
        Operation::ExactIn(side, paid) => {
            let taken = pair.pricer(side, rate).ok()?.amount_out(paid).ok()?;
            pair.swap(side, paid, taken, rate).ok()?;
        }
        Operation::ExactOut(side, taken) => {
            let paid = pair.pricer(side, rate).ok()?.amount_in(taken).ok()?;
            pair.swap(side, paid, taken, rate).ok()?;
        }
        Operation::FlashLoan(side, amount) => drop(pair.book_flash_loan(side, amount, rate).ok()?),
        Operation::Add(amounts) => *held += pair.add(amounts).ok()?,
        Operation::AddOne(side, amount) => *held += pair.add_one_coin(side, amount, rate).ok()?.shares,
        Operation::Withdraw(part) => {
            let shares = *held / 256 * u128::from(part);
            pair.withdraw(shares).ok()?;
            *held -= shares;
        }
    }
    Some(())
}

/// √(xy) or D, with 400 bits of fraction, by bisection on the invariant as it is defined.
fn invariant(pair: &Pair) -> BigUint {
    let balance = |side: usize, decimals: u8| {
        (BigUint::from(pair.reserves[side]) * BigUint::from(10u8).pow(38 - u32::from(decimals))) << 400u32
    };
    let Curve::Stable { amp, decimals } = pair.curve else {
        return (balance(0, 38) * balance(1, 38)).sqrt();
    };
    let (x, y, ann) = (balance(0, decimals[0]), balance(1, decimals[1]), BigUint::from(2 * amp));
    let (sum, product) = (&x + &y, 4u8 * &x * &y);
    let (linear, constant) = (&product * (&ann - 1u8), &product * &ann * &sum);
    let mut d = BigUint::ZERO;
    for bit in (0..sum.bits()).rev() {
        d.set_bit(bit, true);
        let is_within = &d * (&d * &d + &linear) <= constant;
        d.set_bit(bit, is_within);
    }
    d
}

fn holdings(pair: &Pair) -> [BigUint; 2] {
    [0, 1].map(|side| BigUint::from(pair.reserves[side]) + pair.protocol_fees[side])
}

fn config(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}

proptest! {
    #![proptest_config(config(300))]

    #[test]
    fn the_invariant_per_share_never_falls((mut pair, rate) in pool(), operations in prop::collection::vec(operation(), 1..8)) {
        let (mut held, mut was) = (0, invariant(&pair));
        for operation in operations {
            let before = pair;
            if run(&mut pair, rate, &mut held, operation).is_none() {
                prop_assert_eq!(pair, before);
                continue;
            }
            let is = invariant(&pair);
            prop_assert!((&is + 1u8) * before.supply > was * pair.supply, "{operation:?} on {before:?}");
            was = is;
        }
    }

    #[test]
    fn no_sequence_returns_more_than_went_in((mut pair, rate) in pool(), operations in prop::collection::vec(operation(), 1..12)) {
        let (start, mut held) = (holdings(&pair), 0);
        for operation in operations {
            run(&mut pair, rate, &mut held, operation);
        }
        pair.withdraw(held).unwrap();
        let end = holdings(&pair);
        prop_assert!(end == start || end[0] > start[0] || end[1] > start[1]);
    }
}

proptest! {
    #![proptest_config(config(2_000))]

    #[test]
    fn the_price_of_an_output_buys_it((pair, rate) in pool(), side in 0..2usize, wanted in amount()) {
        let pricer = pair.pricer(side, rate).unwrap();
        if let Ok(price) = pricer.amount_in(wanted) {
            prop_assert!(pricer.amount_out(price).unwrap() >= wanted);
            prop_assert!(pricer.amount_out(price.saturating_sub(2)).unwrap_or(0) < wanted);
            prop_assert!(price_impact_bps(pricer.spot_price(), rate.total_bps, price, wanted) <= 10_000);
        }
    }

    #[test]
    fn no_trade_beats_the_spot_price((pair, rate) in pool(), side in 0..2usize, paid in amount()) {
        let pricer = pair.pricer(side, rate).unwrap();
        let spot = BigUint::from_bytes_be(&pricer.spot_price().to_be_bytes::<32>()) + 1u8;
        // A stable pool's price is computed from a rounded D, to better than one part in 2⁴⁰.
        let most = ((&spot + (&spot >> 40u8)) * paid) >> 128u8;
        prop_assert!(BigUint::from(pricer.amount_out(paid).unwrap_or(0)) <= most);
    }
}
