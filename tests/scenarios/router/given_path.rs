//! Tests trades along a path of pools that the user names.

use super::*;

#[test]
fn rune_to_rune_is_one_transaction_with_two_intentions_exact_in_or_out() {
    // 10,000 GOLD buy 987,158 sats, which buy 9,746 SILVER; those cost 987,154 sats, or 10,000 GOLD.
    for (amount, sats) in [(ExactIn(10_000), 987_158), (ExactOut(9_746), 987_154)] {
        let mut world = World::default();
        let (a, b, user) = (world.btc_pool(GOLD), world.btc_pool(SILVER), world.user());
        let request = TradeRequest::new(GOLD, SILVER, amount).along(&[&a, &b]);
        let quote = world.quote(&request).unwrap();
        assert_eq!(
            [quote.input, quote.legs[0].output, quote.output],
            [coin(GOLD, 10_000), coin(BTC, sats), coin(SILVER, 9_746)]
        );
        // Two pools each move by about 1%.
        assert_eq!(quote.price_impact_bps, 195);

        let prepared = execute(&mut world, &user, request);
        assert_eq!(prepared.quote.as_ref().unwrap().legs, quote.legs);
        assert!(quote.fees[2].coin.value.abs_diff(miner_fee(&prepared)) <= 10);
        assert_eq!(fees(&prepared, FeeKind::Pool), [coin(GOLD, 30), coin(BTC, 2_961)]);
        let [first, second] = &prepared.intention_set.intentions[..] else { panic!("{prepared:?}") };
        assert_eq!([&first.output_coins[0].to, &second.input_coins[0].from], [&b, &a]);
        assert_eq!(prepared.inputs_to_sign.iter().map(|input| input.index).collect::<Vec<_>>(), [2, 3]);
        assert_eq!(
            [BTC, GOLD, SILVER].map(|id| change(&prepared, id)),
            [-(miner_fee(&prepared) as i64), -10_000, 9_746].map(Int::from)
        );
    }
}

#[test]
fn a_path_is_followed_where_a_better_one_exists_and_may_be_a_circle() {
    let mut world = World::default();
    let (fair, user) = (world.btc_pool(GOLD), world.user());
    let dear =
        world.pool_of_type("constant_product_low_share", [coin(BTC, 200_000_000), coin(GOLD, 1_000_000)]);
    let quote = world.quote(&TradeRequest::new(BTC, GOLD, ExactIn(50_000)).along(&[&dear])).unwrap();
    assert_eq!(pools(&quote), [&dear]);
    let circle =
        execute(&mut world, &user, TradeRequest::new(BTC, BTC, ExactIn(1_000_000)).along(&[&fair, &dear]));
    assert_eq!(change(&circle, BTC), signed(949_095 - miner_fee(&circle)));
}

#[test]
fn a_broken_path_is_explained() {
    let mut world = World::default();
    let (a, b) = (world.btc_pool(GOLD), world.btc_pool(SILVER));
    let broken: [(&[&str], &str); 6] = [
        (&[], "1 to 8 pools"),
        (&[a.as_str(); 9], "1 to 8 pools"),
        (&[&a, &a], "appears twice"),
        (&[&b], "does not trade 840000:1"),
        (&[&a], "ends in 0:0"),
        (&[&a, "nowhere"], "is not a funded pool"),
    ];
    for (path, cause) in broken {
        assert_error!(world.quote(&TradeRequest::new(GOLD, SILVER, ExactIn(10_000)).along(path)), cause);
    }
    for amount in [ExactOut(1_000_000), ExactIn(5), ExactIn(u128::MAX)] {
        let refused = world.quote(&TradeRequest::new(GOLD, SILVER, amount).along(&[&a, &b]));
        assert!(matches!(refused, Err(RouterError::PoolUnusable { .. })), "{refused:?}");
    }
}
