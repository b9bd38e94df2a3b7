//! Random requests with amounts of every size, for runes with huge supplies and 38 decimals.

use rand::seq::SliceRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use runeway_api::amm::{CONSTANT_PRODUCT, Guards, STABLESWAP};
use runeway_api::trade::Commission;
use runeway_api::vouchers::*;
use runeway_tests::*;

use super::deposit_rune;
use crate::vouchers::{buy, sell};

#[test]
fn no_amount_traps_the_canister_or_makes_a_pool_or_an_order_refuse_what_was_quoted() {
    let mut world = VoucherWorld::default();
    let mut random = ChaCha8Rng::seed_from_u64(0);
    let (trader, mut coins) = (world.stranger(), vec![BTC]);
    for (name, decimals) in [("A•HUGE•WHOLE•RUNE", 0), ("A•HUGE•FINE•RUNE", 38), ("A•HUGE•FINER•RUNE", 38)]
    {
        let rune = world.etch(name, decimals).unwrap();
        deposit_rune(&mut world, trader, coin(rune, u128::MAX / 2));
        coins.push(rune);
    }
    world.fund(trader, &[coin(BTC, 900_000_000)]);

    let (mut swaps, mut orders) = (0, Vec::new());
    for _ in 0..600 {
        coins.shuffle(&mut random);
        let [first, second] = [coins[0], coins[1]].map(|id| {
            let least_shift = if id == BTC && random.gen_bool(0.9) { 102 } else { 0 };
            let shift = random.gen_range(least_shift..128);
            coin(id, if random.gen_bool(0.2) { u128::MAX } else { random.r#gen() } >> shift)
        });
        let pool = random.gen_range(0..12);
        let operation: Operation = match random.gen_range(0..12) {
            0 => {
                let pool_type = [CONSTANT_PRODUCT, STABLESWAP].choose(&mut random).map(|it| it.to_string());
                CreatePool { coins: (first, second), pool_type }.into()
            }
            1 => AddShares { pool, coins: (first, second), min_shares: None }.into(),
            2 => RemoveShares { pool, shares: Some(first.value).filter(|it| it % 4 > 0), min_coins: None }
                .into(),
            3 | 4 => PlaceOrder::new(first, second).into(),
            5 => CancelOrder { order: orders.pop().unwrap_or_default() }.into(),
            kind => {
                let mut swap = if kind % 2 == 0 { sell } else { buy }(first.value, first.id, second.id);
                if kind > 9 {
                    swap.referral = Some(Commission { address: trader.to_string(), bps: 30 });
                    swap.guards = Some(Guards { max_spread_bps: Some(10_000), ..Guards::default() });
                }
                swap.into()
            }
        };
        match world.run(trader, operation.clone()) {
            Ok(entry) if entry.event == "swap" => swaps += 1,
            Ok(entry) if entry.event == "place_order" => orders.extend(entry.order),
            Ok(_) => {}
            Err(error) => assert!(!error.to_string().contains("refuses its part"), "{operation:?}: {error}"),
        }
    }
    assert!(swaps > 50, "{swaps}");
}
