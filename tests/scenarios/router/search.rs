//! Tests how the router chooses pools, and splits a trade among them.

use runeway_api::admin::SetPausedRequest;
use runeway_api::amm::{CONSTANT_PRODUCT_LOW_SHARE, Guards};
use runeway_api::orchestrator::SetTxFeePerVbyteArgs;
use runeway_client::CallKind;

use super::*;

/// Two equal pools of BTC and GOLD.
fn twins() -> (World, [String; 2]) {
    let mut world = World::default();
    let first = world.btc_pool(GOLD);
    let second =
        world.pool_of_type(CONSTANT_PRODUCT_LOW_SHARE, [coin(BTC, 100_000_000), coin(GOLD, 1_000_000)]);
    (world, [first, second])
}

#[test]
fn a_large_trade_splits_and_says_what_that_gains() {
    let (mut world, _) = twins();
    let (user, request) = (world.user(), TradeRequest::new(BTC, GOLD, ExactIn(20_000_000)));
    let single = world
        .quote(&with_options(request.clone(), RouteOptions { max_pools: Some(1), ..Default::default() }))
        .unwrap();
    let quote = execute(&mut world, &user, request).quote.unwrap();
    // 10⁶ · 0.1994 / 1.1994 = 166,249.8, and 2 · 10⁶ · 0.0997 / 1.0997 = 181,322.2.
    assert_eq!((single.output.value, quote.output.value, quote.legs.len()), (166_249, 181_322, 2));
    assert_eq!((single.gain_over_single_path, quote.gain_over_single_path), (None, Some(15_073)));
}

#[test]
fn a_pool_is_added_only_if_it_gains_more_than_its_miner_fee() {
    let (mut world, _) = twins();
    // Splitting x sats gains about x² / 2·10⁸: 50 sats of 100,000, and 5,000 of 1,000,000. A pool adds about 110 vB.
    for (sats_per_vbyte, sats, legs) in [(2, 100_000, 1), (2, 1_000_000, 2), (100, 1_000_000, 1)] {
        let rates =
            SetTxFeePerVbyteArgs { low: sats_per_vbyte, medium: sats_per_vbyte, high: sats_per_vbyte };
        world.call_orchestrator::<()>(CallKind::Update, "set_tx_fee_per_vbyte", (rates,)).unwrap();
        for request in [
            TradeRequest::new(BTC, GOLD, ExactIn(sats)),
            TradeRequest::new(BTC, GOLD, ExactOut(sats / 100)),
            TradeRequest::new(GOLD, BTC, ExactIn(sats / 100)),
            TradeRequest::new(GOLD, BTC, ExactOut(sats)),
        ] {
            assert_eq!(world.quote(&request).unwrap().legs.len(), legs, "{sats_per_vbyte} {request:?}");
        }
    }
}

#[test]
fn paused_pools_and_full_queues_are_left_out() {
    let (mut world, [first, second]) = twins();
    let request = TradeRequest::new(BTC, GOLD, ExactIn(5_000_000));
    world
        .update::<()>(AMM, "set_paused", SetPausedRequest { pool_address: Some(first.clone()), paused: true })
        .unwrap();
    assert_eq!(pools(&world.quote(&request).unwrap()), [&second]);
    assert_error!(world.quote(&request.clone().along(&[&first])), "is paused");

    for _ in 0..21 {
        world.swap(coin(BTC, 20_000), &[&second]);
    }
    assert_error!(world.quote(&request), "no route of up to 4 open pools");
    assert_error!(world.quote(&request.clone().along(&[&second])), "full queue");
    world.mine(1).unwrap();
    assert_eq!(pools(&world.quote(&request).unwrap()), [&second]);
}

#[test]
fn all_sells_every_unit_or_every_sat_that_carries_no_rune() {
    let (mut world, _) = twins();
    let user = holder_of(&mut world, coin(SILVER, 7));
    for (sats, gold) in [(300_000, 0), (200_000, 0), (546, 1_000), (546, 2_000)] {
        world.faucet(&user.owner(), sats, &[coin(GOLD, gold)][..usize::from(gold > 0)]).unwrap();
    }
    let purchase = execute(&mut world, &user, TradeRequest::new(BTC, GOLD, All));
    assert_eq!(purchase.quote.as_ref().unwrap().input.value, 500_000 - 546 - miner_fee(&purchase));
    assert_eq!(world.holdings(&user).sats(), 4 * 546);

    execute(&mut world, &user, TradeRequest::new(GOLD, BTC, All));
    assert_eq!(world.holdings(&user).runes().iter().collect::<Vec<_>>(), [coin(SILVER, 7)]);
    assert_eq!(
        prepare(&mut world, &user, TradeRequest::new(GOLD, BTC, All)),
        Err(RouterError::InsufficientFunds(coin(GOLD, 1)))
    );
    assert_error!(world.quote(&TradeRequest::new(GOLD, BTC, All)), "only prepare");
}

#[test]
fn fewer_pools_are_chosen_when_the_runestone_would_not_fit() {
    let mut world = World::default();
    let (reserve, user) = (10u128.pow(33), world.user());
    world.faucet(&user.owner(), 546, &[coin(GOLD, reserve)]).unwrap();
    for place in 0..4 {
        let (name, provider) = (format!("type_{place}"), world.user());
        let pool_type = runeway_api::amm::PoolType {
            name: name.clone(),
            amp: None,
            fee_bps: 30,
            protocol_share_bps: 0,
            is_disabled: false,
        };
        world.update::<()>(AMM, "set_pool_type", pool_type).unwrap();
        world.faucet(&provider.owner(), 546, &[coin(GOLD, reserve)]).unwrap();
        let pool = world.create_pool_of_type((BTC, GOLD), &name).unwrap();
        let offer =
            world.pre_add_liquidity(&pool, &[coin(BTC, 100_000_000), coin(GOLD, reserve)]).unwrap().offer;
        world.accept(&provider, runeway_client::AMM_ID, &offer).unwrap();
    }
    // A pool's edict takes 19 bytes, the tag 15 and a recipient's 19.
    let request = TradeRequest::new(BTC, GOLD, ExactIn(40_000_000));
    assert_eq!(world.quote(&request).unwrap().legs.len(), 3);
    let guards = Some(Guards { deadline: Some(99), ..Default::default() });
    let recipients =
        Some(vec![Recipient { address: world.user().owner(), takes: Portion::Exactly(reserve / 10) }]);
    let prepared = execute(&mut world, &user, TradeRequest { guards, recipients, ..request });
    assert_eq!(prepared.quote.unwrap().legs.len(), 2);
}

#[test]
fn requests_out_of_range_are_refused_by_name() {
    let (mut world, _) = twins();
    let (good, someone) = (TradeRequest::new(BTC, GOLD, ExactIn(50_000)), world.user().owner());
    let options = |options| with_options(good.clone(), options);
    let recipient = Recipient { address: someone.clone(), takes: Portion::AtMost(1) };
    for (request, cause) in [
        (TradeRequest::new(BTC, BTC, ExactIn(1)), "two different coins"),
        (TradeRequest::new(BTC, GOLD, ExactOut(0)), "above zero"),
        (TradeRequest::new(BTC, SILVER, ExactIn(50_000)), "no route"),
        (
            TradeRequest::new(BTC, GOLD, ExactIn(9_999)),
            "too small for every route from 0:0 to 840000:1; at least 10000 of 0:0",
        ),
        (TradeRequest::new(BTC, GOLD, ExactOut(u128::MAX)), "too large for every route"),
        (options(RouteOptions { max_pools: Some(9), ..Default::default() }), "max_pools is 1 to 8"),
        (
            options(RouteOptions { venues: Some(vec!["X".repeat(100_000)]), ..Default::default() }),
            "is not a venue",
        ),
        (TradeRequest { recipients: Some(vec![recipient; 9]), ..good.clone() }, "8 recipients"),
        (
            TradeRequest {
                affiliates: Some(vec![Commission { address: someone, bps: 1 }; 5]),
                ..good.clone()
            },
            "4 affiliates",
        ),
    ] {
        assert_error!(world.quote(&request), cause);
    }
}
