//! Each hop's fee and spread.

use runeway_api::amm::{STABLESWAP, SwapAmount, SwapQuote, SwapRequest};

use super::*;

#[test]
fn a_hop_has_its_own_fee_and_spread() {
    let mut world = World::default();
    let path = [world.btc_pool(GOLD), world.pool([coin(GOLD, 200_000), coin(SILVER, 800_000)])];
    let trade = TradeRequest::new(BTC, SILVER, ExactIn(1_000_000));
    let ExtendedQuote { quote, hops, .. } = quote_extended(&mut world, &trade.clone().into()).unwrap();
    assert_eq!(quote, world.quote(&trade).unwrap());
    let [first, second] = path;
    let expected = [
        // 997,000 sats are worth 9,970 units, and buy 9,871.
        HopCost { pool_address: first, fee: coin(BTC, 3_000), spread: coin(GOLD, 99), spread_bps: 99 },
        // 9,841.387 units are worth 39,365.548, and buy 37,519.
        HopCost { pool_address: second, fee: coin(GOLD, 29), spread: coin(SILVER, 1_847), spread_bps: 469 },
    ];
    assert_eq!(hops, expected);
}

#[test]
fn a_stableswap_and_rich_swap_charge_in_their_own_coins() {
    let mut world = World::default();
    let twin = world.etch("TWIN", 2).unwrap();
    let (pool_address, _) = world.any_pool(STABLESWAP, [coin(SILVER, 30_000_000), coin(twin, 10_000_000)]);
    let trade = TradeRequest::new(SILVER, twin, ExactIn(5_000_000)).into();
    let hop = quote_extended(&mut world, &trade).unwrap().hops.remove(0);
    let request =
        SwapRequest { pool_address, coin_in: SILVER, amount: SwapAmount::ExactIn(5_000_000), guards: None };
    let swap = world.query::<SwapQuote>(AMM, "pre_swap", request).unwrap().swap;
    assert!(hop.spread_bps > 50 && hop.spread_bps.abs_diff(swap.price_impact_bps) <= 1, "{hop:?} {swap:?}");
    assert_eq!((hop.fee, hop.fee.id), (swap.fee, twin));

    let rich_swap = world.rich_swap();
    world.rich_swap_pool(rich_swap, 100_000_000, coin(GOLD, 990_000));
    let trade = TradeRequest::new(GOLD, BTC, ExactIn(10_000)).into();
    let ExtendedQuote { quote, hops, .. } = quote_extended(&mut world, &trade).unwrap();
    // The curve pays a hundredth of the sats, which is 1% under the pool's price.
    assert_eq!(hops[0].fee, coin(BTC, 1_000_000 - quote.output.value));
    assert!((99..=100).contains(&hops[0].spread_bps), "{hops:?}");
}
