//! Tests routing through other exchanges than the AMM, such as RichSwap.

use std::time::Duration;

use candid::Principal;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use runeway_api::EmptyRequest;
use runeway_api::amm::Guards;
use runeway_client::{AMM_ID, CallKind};
use runeway_sandbox::Fault;

use super::*;

/// A pool of each venue. RichSwap's has the better price.
fn both() -> (World, Principal, [String; 2]) {
    let mut world = World::default();
    let (ours, rich_swap) = (world.btc_pool(GOLD), world.rich_swap());
    let theirs = world.rich_swap_pool(rich_swap, 100_000_000, coin(GOLD, 1_100_000));
    (world, rich_swap, [ours, theirs])
}

fn purchase() -> TradeRequest {
    TradeRequest::new(BTC, GOLD, ExactIn(100_000))
}

fn left_out(quote: &Quote) -> Vec<&str> {
    quote.left_out.iter().map(|venue| venue.exchange_id.as_str()).collect()
}

#[test]
fn rich_swap_is_priced_as_it_prices_itself_within_its_own_limits() {
    let mut random = ChaCha8Rng::seed_from_u64(0);
    let mut world = World::default();
    let rich_swap = world.rich_swap();
    let mut accepted = 0;
    for (name, sats, units) in
        [("A", 165_879_430, 64_183_732_378), ("B", 5_000_000, 300), ("C", 30_000_000, 10u128.pow(21))]
    {
        let rune = world.etch(name, 0).unwrap();
        let pool = world.rich_swap_pool(rich_swap, sats, coin(rune, units));
        let own_price = |world: &mut World, input| -> Result<u128, String> {
            world.call(CallKind::Query, rich_swap, "output_for", (&pool, input)).unwrap()
        };
        for _ in 0..100 {
            let (coin_in, coin_out, reserve) =
                if random.gen_bool(0.5) { (BTC, rune, sats) } else { (rune, BTC, units) };
            let input =
                coin(coin_in, (reserve as f64 * 10f64.powf(random.gen_range(-4.5..-0.1))).ceil() as u128);
            let quote = |world: &mut World, amount| {
                world.ask::<Quote, RouterError>(
                    ROUTER,
                    "quote",
                    TradeRequest::new(coin_in, coin_out, amount).along(&[&pool]),
                )
            };
            let expected = own_price(&mut world, input).ok().filter(|&output| output > 0);
            assert_eq!(
                quote(&mut world, ExactIn(input.value)).ok().map(|quote| quote.output.value),
                expected,
                "{name} {input:?}"
            );

            let Some(least) = expected.and_then(|output| quote(&mut world, ExactOut(output)).ok()) else {
                continue;
            };
            assert_eq!(own_price(&mut world, least.input), Ok(least.output.value));
            assert!(least.output.value >= expected.unwrap());
            assert!(own_price(&mut world, coin(coin_in, least.input.value - 1)).ok() < expected);
            accepted += 1;
        }
    }
    assert!(accepted > 150, "{accepted}");
}

#[test]
fn one_transaction_splits_across_both_venues_up_to_rich_swaps_largest_trade() {
    let (mut world, rich_swap, [_, theirs]) = both();
    let user = world.user();
    let quote = execute(&mut world, &user, TradeRequest::new(BTC, GOLD, ExactIn(40_000_000))).quote.unwrap();
    let leg = quote.legs.iter().find(|leg| leg.exchange_id == RICH_SWAP_ID).unwrap();
    assert!(quote.legs.len() == 2 && (9_999_000..=10_000_000).contains(&leg.input.value), "{quote:?}");
    world.assert_backed(rich_swap, &theirs);
    execute(&mut world, &user, TradeRequest::new(GOLD, BTC, ExactOut(777_777)).along(&[&theirs]));
}

#[test]
fn a_deadline_or_a_list_of_venues_keeps_a_trade_off_rich_swap() {
    let (mut world, _, [ours, theirs]) = both();
    assert_eq!(pools(&world.quote(&purchase()).unwrap()), [&theirs]);
    let listed = with_options(
        purchase(),
        RouteOptions { venues: Some(vec![AMM_ID.to_owned()]), ..Default::default() },
    );
    let timed =
        TradeRequest { guards: Some(Guards { deadline: Some(99), ..Default::default() }), ..purchase() };
    for request in [&listed, &timed] {
        assert_eq!(pools(&world.quote(request).unwrap()), [&ours]);
    }
    assert_error!(world.quote(&timed.along(&[&theirs])), "can keep a deadline");
}

#[test]
fn rich_swaps_paused_and_congested_pools_and_those_with_a_moving_fee_are_left_out() {
    let (mut world, rich_swap, [ours, theirs]) = both();
    for (attributes, reason) in [
        (r#"{"lp_fee_rate":11200,"protocol_fee_rate":3200,"paused":true}"#, "is paused"),
        (
            r#"{"lp_fee_rate":11200,"protocol_fee_rate":3200,"fee_adjust_mechanism":{"start_at":1}}"#,
            "has a fee that",
        ),
        (r#"{"lp_fee_rate":18446744073709451616,"protocol_fee_rate":3200}"#, "charges over 50%"),
        ("<html>", "is not described"),
    ] {
        world.script_rich_swap(
            rich_swap,
            RichSwapScript { attributes: Some(attributes), ..Default::default() },
        );
        let quote = world.quote(&purchase()).unwrap();
        assert_eq!((pools(&quote), left_out(&quote)), (vec![&*ours], vec![RICH_SWAP_ID]));
        assert!(reasons(&quote).starts_with(&format!("pool {theirs} {reason}")), "{quote:?}");
    }
    world.script_rich_swap(rich_swap, RichSwapScript::default());
    world.refresh();
    for _ in 0..25 {
        let user = world.user();
        let prepared =
            prepare(&mut world, &user, TradeRequest::new(BTC, GOLD, ExactIn(10_000)).along(&[&theirs]))
                .unwrap();
        world.send(&user, prepared.try_into().unwrap()).unwrap();
    }
    assert_eq!(pools(&world.quote(&purchase()).unwrap()), [&ours]);
    world.mine(1).unwrap();
    assert_eq!(pools(&world.quote(&purchase()).unwrap()), [&theirs]);
}

#[test]
fn every_page_of_rich_swaps_list_is_read() {
    let mut world = World::default();
    let rich_swap = world.rich_swap();
    let runes: Vec<_> = (1..=52)
        .map(|length| {
            world.etch(&format!("{}{}", ["X", "Y", "Z"][length % 3], "A".repeat(length / 3)), 0).unwrap()
        })
        .collect();
    for rune in runes {
        world.rich_swap_pool(rich_swap, 1_000_000, coin(rune, 1_000));
    }
    assert_eq!(world.refresh().venues[2].pools, 52);
}

#[test]
fn a_venue_that_is_paused_or_down_is_named_and_left_out_until_it_recovers() {
    let (mut world, rich_swap, [ours, theirs]) = both();
    let user = world.user();
    let early = prepare(&mut world, &user, purchase()).unwrap();
    world.pause_rich_swap(rich_swap, true);
    assert_error!(world.send(&user, early.try_into().unwrap()), "paused");
    // The index has not heard of it yet.
    let quote = execute(&mut world, &user, purchase()).quote.unwrap();
    assert_eq!((pools(&quote), reasons(&quote)), (vec![&*ours], "it is paused".to_owned()));
    let quote = world.quote(&purchase()).unwrap();
    assert_eq!((pools(&quote), left_out(&quote)), (vec![&*ours], vec![RICH_SWAP_ID]));
    world.pause_rich_swap(rich_swap, false);
    assert_eq!(pools(&world.quote(&purchase()).unwrap()), [&theirs]);

    world.sandbox().stop(rich_swap).unwrap();
    let quote = execute(&mut world, &user, purchase()).quote.unwrap();
    assert_eq!((pools(&quote), left_out(&quote)), (vec![&*ours], vec![RICH_SWAP_ID]));
    world.sandbox().stop(AMM).unwrap();
    assert_error!(world.quote(&purchase()), "RUNEWAY_AMM is left out", "RICH_SWAP is left out");
}

#[test]
fn prepare_uses_an_amm_that_came_back_since_the_last_reading() {
    for (has_path, was_ever_read) in [(false, false), (false, true), (true, false), (true, true)] {
        let mut world = World::default();
        let (pool, user) = (world.btc_pool(GOLD), world.user());
        let trade = if has_path { purchase().along(&[&pool]) } else { purchase() };
        world.refresh();
        world.sandbox().stop(AMM).unwrap();
        if !was_ever_read {
            world.upgrade(ROUTER, "router", world.router_init()).unwrap();
        }
        assert!(world.refresh().venues[0].problem.is_some());
        assert!(prepare(&mut world, &user, trade.clone()).is_err());

        world.sandbox().start(AMM).unwrap();
        let quote = execute(&mut world, &user, trade).quote.unwrap();
        assert_eq!((pools(&quote), left_out(&quote)), (vec![&*pool], vec![]));
    }
}

#[test]
fn a_minimum_that_only_the_returned_amm_meets_is_met() {
    let (mut world, _, [ours, _]) = both();
    let user = world.user();
    // 9,970 × 100,000,000 / 1,009,970 is 987,158, and RichSwap's pool pays under 900,000.
    let guards = Some(Guards { min_output: Some(980_000), ..Default::default() });
    let sale = TradeRequest { guards, ..TradeRequest::new(GOLD, BTC, ExactIn(10_000)) };
    world.sandbox().stop(AMM).unwrap();
    world.refresh();
    assert!(matches!(prepare(&mut world, &user, sale.clone()), Err(RouterError::OutputTooSmall { .. })));
    world.sandbox().start(AMM).unwrap();
    assert_eq!(pools(&execute(&mut world, &user, sale).quote.unwrap()), [&ours]);
}

#[test]
fn many_readers_of_the_same_pages_do_not_make_a_list_endless() {
    let mut world = World::default();
    let feed = world.feed(&[]);
    let pool = |number| made_up_pool(number, [coin(BTC, 900_000), coin(GOLD, 9_000)], 30, None);
    world.call::<()>(CallKind::Update, feed, "publish", (Vec::from_iter((0..600).map(pool)),)).unwrap();
    for _ in 0..200 {
        world.submit(ROUTER, "refresh", EmptyRequest {});
    }
    world.sandbox().run();
    let venue = world.refresh().venues.remove(2);
    assert_eq!((venue.pools, venue.problem), (600, None));
}

#[test]
fn a_list_of_over_500_pages_is_left_alone() {
    let mut world = World::default();
    let mut unfunded = made_up_pool(0, [coin(BTC, 900_000), coin(GOLD, 9_000)], 30, None);
    (unfunded.utxo, unfunded.balances, unfunded.attributes) = Default::default();
    world.feed(&vec![unfunded; 50_001]);
    world.pass(Duration::from_secs(10));
    assert_eq!(world.refresh().venues[2].problem.as_deref(), Some("its list of pools does not end"));
}

#[test]
fn a_call_that_times_out_after_a_later_one_was_answered_leaves_the_venue_in() {
    let (mut world, rich_swap, [_, theirs]) = both();
    world.sandbox().inject(rich_swap, "list_pools", Fault::HoldReply);
    let late = world.submit(ROUTER, "refresh", EmptyRequest {});
    world.sandbox().run();
    world.pass(Duration::from_secs(29));
    assert!(world.sandbox().take_reply(late).is_none());
    world.pass(Duration::from_secs(2));
    assert!(world.sandbox().take_reply(late).is_some());
    assert_eq!(pools(&world.query(ROUTER, "quote", purchase()).unwrap()), [&theirs]);
}

#[test]
fn nonsense_in_the_amms_shape_is_left_out_too() {
    let good = made_up_pool(0, [coin(BTC, 100_000_000), coin(GOLD, 9_000_000)], 30, None);
    let spoilers: [fn(&mut runeway_api::exchange::PoolState); 5] = [
        |pool| pool.address = "x".repeat(100_000),
        |pool| pool.balances[1].coin.value += 1,
        |pool| pool.balances[1].coin = pool.balances[0].coin,
        |pool| pool.balances.clear(),
        |pool| pool.attributes = pool.attributes.replace(":30,", ":10000,"),
    ];
    for spoil in spoilers {
        let (mut world, mut pool) = (World::default(), good.clone());
        let ours = world.btc_pool(GOLD);
        spoil(&mut pool);
        world.feed(&[pool]);
        let quote = world.quote(&purchase()).unwrap();
        assert_eq!((pools(&quote), left_out(&quote)), (vec![&*ours], vec![FEED_ID]));
        assert!(quote.left_out[0].reason.len() < 400);
    }
}

#[test]
fn a_slow_venue_holds_up_neither_quotes_nor_an_upgrade() {
    let (mut world, rich_swap, [ours, theirs]) = both();
    let slow = world.sandbox().inject(rich_swap, "list_pools", Fault::HoldReply);
    world.pass(Duration::from_secs(10));
    assert_eq!(pools(&world.ask::<Quote, RouterError>(ROUTER, "quote", purchase()).unwrap()), [&theirs]);
    assert!(world.sandbox().stop(ROUTER).is_err());
    world.pass(Duration::from_secs(30));
    world.sandbox().stop(ROUTER).unwrap();
    world.sandbox().start(ROUTER).unwrap();
    let quote: Quote = world.query(ROUTER, "quote", purchase()).unwrap();
    assert_eq!((pools(&quote), left_out(&quote)), (vec![&*ours], vec![RICH_SWAP_ID]));

    world.sandbox().release(slow);
    world.upgrade(ROUTER, "router", world.router_init()).unwrap();
    world.pass(Duration::ZERO);
    assert_eq!(pools(&world.query(ROUTER, "quote", purchase()).unwrap()), [&theirs]);
}

#[test]
fn the_owner_alone_adds_and_removes_venues() {
    let (mut world, rich_swap, [ours, _]) = both();
    let removal = VenueRequest { exchange_id: RICH_SWAP_ID.to_owned() };
    let twin = Venue { exchange_id: "TWIN".to_owned(), canister: rich_swap, kind: VenueKind::RichSwap };
    world.as_caller(Principal::anonymous(), |world| {
        assert_eq!(world.tell::<(), _>(ROUTER, "remove_venue", &removal), Err(RouterError::Unauthorized));
        assert_eq!(world.tell::<(), _>(ROUTER, "add_venue", &twin), Err(RouterError::Unauthorized));
    });
    assert_error!(world.update::<()>(ROUTER, "add_venue", twin), "is a venue already");
    world.update::<()>(ROUTER, "remove_venue", &removal).unwrap();
    assert_eq!(pools(&world.quote(&purchase()).unwrap()), [&ours]);
    assert_eq!(world.query::<RouterConfig>(ROUTER, "get_config", EmptyRequest {}).unwrap().venues.len(), 2);
}
