//! A path that is given as coins.

use runeway_api::amm::CONSTANT_PRODUCT_LOW_SHARE;

use super::*;

fn through(trade: TradeRequest, via: &[CoinId]) -> ExtendedTrade {
    let mut extended = ExtendedTrade::from(trade);
    extended.via = Some(via.into());
    extended
}

#[test]
fn the_router_keeps_to_the_coins_and_picks_their_pools() {
    let mut world = World::default();
    let (gold, silver, user) = (world.btc_pool(GOLD), world.btc_pool(SILVER), world.user());
    world.pool_of_type(CONSTANT_PRODUCT_LOW_SHARE, [coin(BTC, 100_000_000), coin(SILVER, 500_000)]);
    let direct = world.pool([coin(GOLD, 1_000_000), coin(SILVER, 1_250_000)]);
    let trade = TradeRequest::new(GOLD, SILVER, ExactIn(1_000));
    let straight = quote_extended(&mut world, &through(trade.clone(), &[])).unwrap().quote;
    assert_eq!(
        (pools(&straight), straight.output.value),
        (vec![&*direct], curve(1_000, 1_000_000, 1_250_000))
    );

    let quote = execute(&mut world, &user, through(trade, &[BTC])).quote.unwrap();
    assert_eq!(pools(&quote), [&gold, &silver]);
    assert_eq!(quote.output.value, curve(curve(1_000, 1_000_000, 100_000_000), 100_000_000, 1_000_000));
    // 992 units, where the direct pool's price gives 1,246.25.
    assert_eq!(quote.price_impact_bps, 2_040);
}

#[test]
fn a_step_splits_among_its_pools() {
    let mut world = World::default();
    let reserves = [coin(BTC, 100_000_000), coin(SILVER, 1_000_000)];
    let (gold, user) = (world.btc_pool(GOLD), world.user());
    let halves = [world.pool(reserves), world.pool_of_type(CONSTANT_PRODUCT_LOW_SHARE, reserves)];
    let trade = through(TradeRequest::new(GOLD, SILVER, ExactIn(100_000)), &[BTC]);
    let quote = execute(&mut world, &user, trade).quote.unwrap();
    assert!(pools(&quote)[0] == gold && halves.iter().all(|half| pools(&quote).contains(&&**half)));
    let best = 2 * curve(curve(100_000, 1_000_000, 100_000_000) / 2, 100_000_000, 1_000_000);
    assert!(quote.output.value.abs_diff(best) <= 1, "{quote:?}");
}

#[test]
fn a_long_path_is_found_in_either_direction_among_deeper_pools() {
    let mut world = World::default();
    let coins = [1, 2, 3, 4, 5, 6, 7].map(|tx| CoinId { block: 900_000, tx });
    let pool =
        |number, pair: [CoinId; 2], depth| made_up_pool(number, pair.map(|id| coin(id, depth)), 30, None);
    let steps = (0..).zip(coins.windows(2)).map(|(number, pair)| pool(number, [pair[0], pair[1]], 9_000));
    let crowd =
        (10..900).map(|tx| pool(tx, [coins[tx as usize % 3], CoinId { block: 900_001, tx }], 1 << 40));
    world.feed(&steps.chain(crowd).collect::<Vec<_>>());
    for amount in [ExactIn(100), ExactOut(100)] {
        let trade = through(TradeRequest::new(coins[0], coins[5], amount), &coins[1..5]);
        let quote = quote_extended(&mut world, &trade).unwrap().quote;
        assert_eq!(Vec::from_iter(quote.legs.iter().map(|leg| leg.output.id)), coins[1..6]);
        assert_eq!(
            quote.output.value,
            (0..5).fold(quote.input.value, |amount, _| curve(amount, 9_000, 9_000))
        );
    }
}

#[test]
fn a_wallet_without_sats_keeps_some_back_on_the_way() {
    let mut world = World::default();
    let path = [world.btc_pool(GOLD), world.btc_pool(SILVER)];
    world.pool([coin(GOLD, 1_000_000), coin(SILVER, 1_000_000)]);
    let user = holder_of(&mut world, coin(GOLD, 10_000));
    let prepared = execute(&mut world, &user, through(TradeRequest::new(GOLD, SILVER, All), &[BTC]));
    let quote = prepared.quote.as_ref().unwrap();
    assert_eq!(pools(quote), path);
    assert_eq!(quote.legs[0].output.value - quote.legs[1].input.value, miner_fee(&prepared));
}

#[test]
fn a_path_that_cannot_be_followed_says_why() {
    let mut world = World::default();
    let gold = world.btc_pool(GOLD);
    let trade = TradeRequest::new(BTC, GOLD, ExactIn(100_000));
    let one_pool = RouteOptions { max_pools: Some(1), ..Default::default() };
    let cases = [
        (through(trade.clone(), &[SILVER]), "from 0:0 through 840000:2 to 840000:1"),
        (through(trade.clone(), &[SILVER, SILVER]), "each once"),
        (through(trade.clone(), &[GOLD]), "each once"),
        (through(trade.clone(), &[SILVER; 8]), "9 steps"),
        (through(with_options(trade.clone(), one_pool), &[SILVER]), "2 steps"),
        (through(trade.along(&[&gold]), &[]), "not as both"),
    ];
    for (request, cause) in cases {
        assert_error!(quote_extended(&mut world, &request), cause);
    }
}
