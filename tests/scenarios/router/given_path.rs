use runeway_api::CoinId;
use runeway_api::amm::AmmError;
use runeway_api::amm::SwapAmount::{self, ExactIn, ExactOut};
use runeway_api::router::{Quote, QuoteRequest, RouterError};
use runeway_tests::*;

fn trade(coin_in: CoinId, path: &[&str], amount: SwapAmount) -> QuoteRequest {
    QuoteRequest { coin_in, path: path.iter().map(|&pool| pool.to_owned()).collect(), amount }
}

#[test]
fn rune_to_rune_is_one_transaction_with_two_intentions_exact_in_or_out() {
    // 10,000 GOLD buy 987,158 sats, which buy 9,746 SILVER; those cost 987,154 sats, or 10,000 GOLD.
    for (amount, sats) in [(ExactIn(10_000), 987_158), (ExactOut(9_746), 987_154)] {
        let mut world = World::default();
        let (a, b, user) = (world.btc_pool(GOLD), world.btc_pool(SILVER), world.user());
        let (before, request) = (world.holdings(&user), trade(GOLD, &[&a, &b], amount));
        let quote: Quote = world.query(ROUTER, "quote", &request).unwrap();
        let prepared = world.prepare(&user, request).unwrap();
        assert_eq!(prepared.quote, quote);
        assert_eq!(
            [quote.input, quote.legs[0].output, quote.output],
            [coin(GOLD, 10_000), coin(BTC, sats), coin(SILVER, 9_746)]
        );

        let set = prepared.intention_set.clone();
        let [first, second] = &set.intentions[..] else { panic!("{set:?}") };
        assert_eq!([&first.output_coins[0].to, &second.input_coins[0].from], [&b, &a]);
        assert_eq!(prepared.inputs_to_sign.iter().map(|input| input.index).collect::<Vec<_>>(), [2, 3]);
        world.send(&user, prepared.try_into().unwrap()).unwrap();

        let after = world.holdings(&user);
        assert_eq!(after.excess_over(&before).iter().collect::<Vec<_>>(), [quote.output]);
        assert_eq!(
            before.excess_over(&after).iter().collect::<Vec<_>>(),
            [coin(BTC, set.tx_fee_in_sats.into()), quote.input]
        );
        world.assert_backed(AMM, &a);
        world.assert_backed(AMM, &b);
    }
}

#[test]
fn a_broken_path_is_explained() {
    let mut world = World::default();
    let (a, b) = (world.btc_pool(GOLD), world.btc_pool(SILVER));
    let broken: [(&[&str], &str); 5] = [
        (&[], "1 to 8 pools"),
        (&[a.as_str(); 9], "1 to 8 pools"),
        (&[&a, &a], "appears twice"),
        (&[&b], "does not trade 840000:1"),
        (&[&a, "nowhere"], "is not a pool"),
    ];
    for (path, cause) in broken {
        assert_error!(world.query::<Quote>(ROUTER, "quote", trade(GOLD, path, ExactIn(10_000))), cause);
    }
    let refused = world.ask::<Quote, _>(ROUTER, "quote", trade(GOLD, &[&a, &b], ExactOut(1_000_000)));
    assert!(matches!(
        refused,
        Err(RouterError::PoolRefused { kind: Some(AmmError::InsufficientLiquidity), .. })
    ));
}

#[test]
fn a_full_queue_or_a_stopped_amm_gives_an_error() {
    let mut world = World::default();
    let pool = world.btc_pool(GOLD);
    let request = trade(BTC, &[&pool], ExactIn(20_000));
    for _ in 0..25 {
        world.swap(coin(BTC, 20_000), &[&pool]);
    }
    assert_eq!(world.ask::<Quote, _>(ROUTER, "quote", &request), Err(RouterError::QueueFull(pool)));
    world.sandbox().stop(AMM).unwrap();
    assert!(matches!(world.ask::<Quote, _>(ROUTER, "quote", &request), Err(RouterError::Unavailable(_))));
}
