//! Costs and losses that hide beside the route.

use std::time::Duration;

use runeway_api::amm::Guards;
use runeway_sandbox::Fault;

use super::*;

fn paying(addresses: impl IntoIterator<Item = String>, trade: TradeRequest) -> TradeRequest {
    let recipient = |address| Recipient { address, takes: Portion::AtMost(1 << 80) };
    TradeRequest { recipients: Some(addresses.into_iter().map(recipient).collect()), ..trade }
}

fn guarded(trade: TradeRequest, guards: Guards) -> TradeRequest {
    TradeRequest { guards: Some(guards), ..trade }
}

#[test]
fn neither_a_market_nor_an_empty_pool_can_be_a_recipient() {
    let mut world = World::default();
    let (_, user) = (world.btc_pool(GOLD), world.user());
    for pool in [world.market(&user), world.create_pool((BTC, SILVER)).unwrap()] {
        assert_error!(
            prepare(&mut world, &user, paying([pool], TradeRequest::new(GOLD, BTC, ExactIn(1_000)))),
            "is a pool"
        );
    }
}

#[test]
fn an_exchange_that_is_down_stops_payments_to_recipients_and_not_commissions() {
    let mut world = World::default();
    let (_, user) = (world.btc_pool(GOLD), world.user());
    let (market, friend) = (world.market(&user), world.user().owner());
    let sale = || TradeRequest::new(GOLD, BTC, ExactIn(5_000));
    world.sandbox().stop(LENDING).unwrap();
    assert_error!(prepare(&mut world, &user, paying([market], sale())), "cannot tell", "RUNEWAY_LENDING");

    let referral = Some(Commission { address: friend, bps: 30 });
    let prepared = execute(&mut world, &user, TradeRequest { referral, ..sale() });
    // 30 bps of 4,985 × 100,000,000 / 1,004,985
    assert_eq!(fees(&prepared, FeeKind::Referral), [coin(BTC, 1_488)]);
}

#[test]
fn a_pool_of_an_amm_that_was_never_read_cannot_be_a_recipient() {
    let mut world = World::default();
    let (ours, rich_swap, user) = (world.btc_pool(GOLD), world.rich_swap(), world.user());
    world.rich_swap_pool(rich_swap, 100_000_000, coin(GOLD, 1_000_000));
    world.sandbox().stop(AMM).unwrap();
    world.upgrade(ROUTER, "router", world.router_init()).unwrap();
    world.refresh();
    world.sandbox().start(AMM).unwrap();
    let trade = paying([ours], TradeRequest::new(BTC, GOLD, ExactIn(100_000)));
    assert_error!(prepare(&mut world, &user, trade), "is a pool");
}

#[test]
fn a_side_sale_in_a_thin_pool_is_limited_and_counts_as_price_impact() {
    let mut world = World::default();
    world.pool([coin(GOLD, 900_000_000), coin(SILVER, 900_000_000)]);
    world.pool([coin(BTC, 20_000), coin(GOLD, 50_000)]);
    let (user, trade) = (holder_of(&mut world, coin(GOLD, 100_000)), TradeRequest::new(GOLD, SILVER, All));
    assert_error!(prepare(&mut world, &user, trade.clone()), "over a quarter of the input");
    let trade = TradeRequest { fee_swap: Some(true), ..trade };
    // 10,000 of the pool's 20,000 sats cost 50,151 units, and so small a pool vouches for no price.
    assert_eq!(prepare(&mut world, &user, trade.clone()).unwrap().quote.unwrap().price_impact_bps, 5_015);
    assert_error!(
        prepare(&mut world, &user, guarded(trade, Guards { max_spread_bps: Some(50), ..Guards::default() })),
        "spread"
    );
}

#[test]
fn the_swap_within_added_liquidity_is_shown_and_guarded() {
    let mut world = World::default();
    let (_, user) = (world.btc_pool(GOLD), world.user());
    let thin = world.pool([coin(GOLD, 10_000), coin(SILVER, 1_000_000)]);
    let then = Some(AfterSwap::AddLiquidity { pool_address: thin.clone(), to: None, min_shares: None });
    let trade = TradeRequest { then, ..TradeRequest::new(BTC, GOLD, ExactIn(200_000)) };
    let careful = guarded(trade.clone(), Guards { max_spread_bps: Some(100), ..Guards::default() });
    assert_error!(prepare(&mut world, &user, careful), "spread");
    let prepared = execute(&mut world, &user, trade);
    assert_eq!(fees(&prepared, FeeKind::Pool).len(), 2);
    assert_eq!(prepared.liquidity.unwrap().shares, world.shares(&thin, &user));
}

#[test]
fn the_carrier_of_an_empty_pool_counts_towards_the_input() {
    let mut world = World::default();
    let (_, user) = (world.btc_pool(GOLD), world.user());
    let market: runeway_api::lending::Market = {
        let request = market_request(world.posted());
        world.update(LENDING, "create_market", request).unwrap()
    };
    let then = Some(AfterSwap::AddCollateral { pool_address: market.state.address, to: None });
    let prepared =
        execute(&mut world, &user, TradeRequest { then, ..TradeRequest::new(BTC, GOLD, ExactIn(200_000)) });
    assert_eq!(fees(&prepared, FeeKind::Carrier), [coin(BTC, 546)]);
    assert_eq!(-change(&prepared, BTC).0, signed(prepared.quote.unwrap().net_input).0);
}

#[test]
fn a_quote_whose_payments_overflow_the_runestone_is_refused() {
    let mut world = World::default();
    world.feed(&[made_up_pool(0, [coin(BTC, 100_000_000), coin(GOLD, 1 << 100)], 30, None)]);
    let mut friends =
        |count| (0..count).map(|_| world.empty_wallet(ScriptKind::P2tr, None).owner()).collect::<Vec<_>>();
    let [few, many] =
        [2, 8].map(|count| paying(friends(count), TradeRequest::new(BTC, GOLD, ExactIn(200_000))));
    world.quote(&few).unwrap();
    assert_error!(world.quote(&many), "runestone");
}

#[test]
fn a_venue_that_is_left_out_crowds_no_other_out_of_the_search() {
    let mut world = World::default();
    let ours = world.btc_pool(GOLD);
    let deep = |number| made_up_pool(number, [coin(BTC, 900_000_000), coin(GOLD, 9_000_000)], 30, None);
    let feed = world.feed(&(0..200).map(deep).collect::<Vec<_>>());
    let trade = TradeRequest::new(BTC, GOLD, ExactIn(200_000));
    assert_eq!(world.quote(&trade).unwrap().legs[0].exchange_id, FEED_ID);
    world.sandbox().stop(feed).unwrap();
    assert_eq!(pools(&world.quote(&trade).unwrap()), [&ours]);
    world.sandbox().start(feed).unwrap();
    assert_eq!(world.quote(&trade).unwrap().legs[0].exchange_id, FEED_ID);
}

#[test]
fn a_long_list_that_comes_slowly_holds_up_no_upgrade() {
    let mut world = World::default();
    let pool = |number| made_up_pool(number, [coin(BTC, 900_000), coin(GOLD, 9_000)], 30, None);
    let feed = world.feed(&[]);
    world
        .call::<()>(
            runeway_client::CallKind::Update,
            feed,
            "publish",
            ((0..300).map(pool).collect::<Vec<_>>(),),
        )
        .unwrap();
    let [first, second] =
        [(); 2].map(|()| world.sandbox().inject(feed, "get_pool_changes", Fault::HoldReply));
    world.pass(Duration::from_secs(10));
    assert!(world.sandbox().stop(ROUTER).is_err());
    world.sandbox().release(first);
    world.sandbox().stop(ROUTER).unwrap();
    assert!(!world.sandbox().has_fired(second));
}
