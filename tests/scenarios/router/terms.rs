//! In the pools of `btc_pool`, 1,000,000 sats buy 9,871 units, and 10,000 units buy 987,158 sats.

use runeway_api::amm::Guards;
use runeway_api::router::Portion::{AtLeast, AtMost, Exactly, Rest};

use super::*;

fn market() -> (World, Signer) {
    let mut world = World::default();
    for rune in [GOLD, SILVER] {
        world.btc_pool(rune);
    }
    let user = world.user();
    (world, user)
}

fn strangers<const N: usize>(world: &mut World) -> [Signer; N] {
    [(); N].map(|()| world.empty_wallet(ScriptKind::P2wpkh, None))
}

fn guarded(request: &TradeRequest, guards: Guards) -> TradeRequest {
    TradeRequest { guards: Some(guards), ..request.clone() }
}

fn commission(to: &Signer, bps: u16) -> Commission {
    Commission { address: to.owner(), bps }
}

fn sent_to(request: TradeRequest, recipients: &[(&Signer, Portion)]) -> TradeRequest {
    let recipients = recipients.iter().map(|&(to, takes)| Recipient { address: to.owner(), takes });
    TradeRequest { recipients: Some(recipients.collect()), ..request }
}

#[test]
fn minimum_and_maximum_hold_after_every_fee_the_miners_too() {
    let (mut world, user) = market();
    let [affiliate] = strangers(&mut world);
    let referral = Some(commission(&affiliate, 30));
    let sale = TradeRequest { referral: referral.clone(), ..TradeRequest::new(GOLD, BTC, ExactIn(10_000)) };
    let net = 987_158 - 2_961 - miner_fee(&prepare(&mut world, &user, sale.clone()).unwrap());
    let at_least = |minimum| guarded(&sale, Guards { min_output: Some(minimum), ..Default::default() });
    assert_eq!(
        prepare(&mut world, &user, at_least(net + 1)),
        Err(RouterError::OutputTooSmall { coin: BTC, output: net, minimum: net + 1 })
    );
    assert_eq!(change(&execute(&mut world, &user, at_least(net)), BTC), signed(net));

    // 9,871 units cost 999,941 sats, which is 99.7% of 1,002,949.8.
    let purchase = TradeRequest { referral, ..TradeRequest::new(BTC, SILVER, ExactOut(9_871)) };
    let gross = 999_941 + 3_008 + miner_fee(&prepare(&mut world, &user, purchase.clone()).unwrap());
    let at_most = |maximum| guarded(&purchase, Guards { max_input: Some(maximum), ..Default::default() });
    assert!(matches!(prepare(&mut world, &user, at_most(gross - 1)), Err(RouterError::InputTooLarge { .. })));
    assert_eq!(change(&execute(&mut world, &user, at_most(gross)), BTC), Int::from(-(gross as i64)));
}

#[test]
fn a_belief_price_or_the_impact_limits_the_spread() {
    let (mut world, _) = market();
    let request = TradeRequest::new(BTC, GOLD, ExactIn(1_000_000));
    let spread = |belief: Option<&str>, max_spread_bps| {
        guarded(
            &request,
            Guards { belief_price: belief.map(Into::into), max_spread_bps, ..Default::default() },
        )
    };
    let too_wide =
        |spread_bps, max_spread_bps| Err(RouterError::SpreadTooWide { spread_bps, max_spread_bps });
    assert_eq!(world.quote(&spread(Some("100"), None)), too_wide(129, 50));
    assert_eq!(world.quote(&spread(None, Some(98))), too_wide(99, 98));
    world.quote(&spread(Some("101"), None)).unwrap();
    assert_error!(world.quote(&spread(Some("dear"), None)), "belief_price");
}

#[test]
fn a_deadline_stops_a_signed_transaction_and_a_late_preparation() {
    let (mut world, user) = market();
    let deadline = Some(world.chain().tip.unwrap().height);
    let request =
        guarded(&TradeRequest::new(GOLD, SILVER, ExactIn(10_000)), Guards { deadline, ..Default::default() });
    let prepared = prepare(&mut world, &user, request.clone()).unwrap();
    world.mine(1).unwrap();
    assert_error!(world.send(&user, prepared.try_into().unwrap()), "the deadline was");
    assert_error!(prepare(&mut world, &user, request), "the deadline was");
}

#[test]
fn commissions_are_paid_in_btc_where_the_trade_has_it_and_otherwise_in_the_output() {
    let (mut world, user) = market();
    for (coin_in, coin_out, amount, expected) in [
        (BTC, GOLD, ExactIn(1_000_000), [coin(BTC, 2_000), coin(BTC, 1_000)]),
        (GOLD, BTC, ExactOut(997_000), [coin(BTC, 2_000), coin(BTC, 1_000)]),
        (GOLD, SILVER, ExactOut(9_970), [coin(SILVER, 20), coin(SILVER, 10)]),
    ] {
        let [affiliate, referrer] = strangers(&mut world);
        let (affiliates, referral) =
            (Some(vec![commission(&affiliate, 20)]), Some(commission(&referrer, 10)));
        let prepared = execute(
            &mut world,
            &user,
            TradeRequest { affiliates, referral, ..TradeRequest::new(coin_in, coin_out, amount) },
        );

        assert_eq!(
            [fees(&prepared, FeeKind::Affiliate), fees(&prepared, FeeKind::Referral)].concat(),
            expected
        );
        assert_eq!(
            [&affiliate, &referrer].map(|to| world.holdings(to).get(expected[0].id)),
            expected.map(|fee| fee.value)
        );
        assert_eq!(fees(&prepared, FeeKind::Carrier).len(), if coin_out == SILVER { 2 } else { 0 });
        let quote = prepared.quote.unwrap();
        assert!(amount == ExactIn(quote.input.value) || amount == ExactOut(quote.output.value));
    }
}

#[test]
fn a_commission_below_dust_is_waived_and_the_total_is_capped() {
    let (mut world, user) = market();
    let [affiliate] = strangers(&mut world);
    let with = |bps, request| TradeRequest { affiliates: Some(vec![commission(&affiliate, bps)]), ..request };
    for (request, fee) in [
        (TradeRequest::new(BTC, GOLD, ExactIn(181_999)), BTC),
        (TradeRequest::new(GOLD, SILVER, ExactIn(1_500)), SILVER),
    ] {
        assert_eq!(fees(&execute(&mut world, &user, with(30, request)), FeeKind::Affiliate), [coin(fee, 0)]);
    }
    assert!(world.holdings(&affiliate).is_empty());

    let greedy = with(31, TradeRequest::new(BTC, GOLD, ExactIn(1_000_000)));
    assert_eq!(world.quote(&greedy), Err(RouterError::CommissionTooHigh { bps: 31, max_bps: 30 }));
    world
        .update::<()>(
            ROUTER,
            "set_config",
            SetConfigRequest { max_commission_bps: Some(31), ..Default::default() },
        )
        .unwrap();
    world.quote(&greedy).unwrap();
}

#[test]
fn recipients_take_in_order_of_priority() {
    let cases: [(&[Portion], &[u128], i64); 5] = [
        (&[Exactly(5_000), AtMost(3_000), Rest], &[5_000, 3_000, 1_871], 0),
        (&[AtMost(9_000), AtMost(9_000), Rest], &[9_000, 871, 0], 0),
        (&[AtLeast(1_000), Exactly(871)], &[9_000, 871], 0),
        (&[AtLeast(1_000), Rest], &[1_000, 8_871], 0),
        (&[Exactly(71)], &[71], 9_800),
    ];
    for (portions, expected, kept) in cases {
        let (mut world, user) = market();
        let people: [_; 3] = strangers(&mut world);
        let recipients: Vec<_> = people.iter().zip(portions.iter().copied()).collect();
        let prepared = execute(
            &mut world,
            &user,
            sent_to(TradeRequest::new(BTC, GOLD, ExactIn(1_000_000)), &recipients),
        );
        let got: Vec<_> = recipients.iter().map(|(to, _)| world.holdings(to).get(GOLD)).collect();
        assert_eq!((&got[..], change(&prepared, GOLD)), (expected, Int::from(kept)));
    }
}

#[test]
fn recipients_that_cannot_be_served_are_refused_and_dust_stays_in_the_wallet() {
    let (mut world, user) = market();
    let [first, second] = strangers(&mut world);
    let sale = || TradeRequest::new(GOLD, BTC, ExactIn(10_000));
    let short = world.quote(&sent_to(sale(), &[(&first, Exactly(900_000)), (&second, AtLeast(90_000))]));
    assert_eq!(short, Err(RouterError::OutputTooSmall { coin: BTC, output: 987_158, minimum: 990_000 }));
    assert_error!(world.quote(&sent_to(sale(), &[(&first, Exactly(545))])), "at least 546");
    assert_error!(world.quote(&sent_to(sale(), &[(&first, Rest), (&second, Rest)])), "nothing can follow");
    let address = world.quote(&sale()).unwrap().legs.remove(0).pool_address;
    assert_error!(
        world.quote(&TradeRequest { recipients: Some(vec![Recipient { address, takes: Rest }]), ..sale() }),
        "is a pool"
    );

    execute(&mut world, &user, sent_to(sale(), &[(&first, Exactly(987_000)), (&second, Rest)]));
    assert_eq!([&first, &second].map(|to| world.holdings(to).sats()), [987_000, 0]);
}

#[test]
fn a_wallet_with_only_runes_pays_the_miner_and_the_carriers_out_of_the_trade() {
    for (coin_out, amount) in [
        (SILVER, ExactIn(10_000)),
        (SILVER, ExactOut(9_000)),
        (BTC, ExactIn(10_000)),
        (BTC, ExactOut(500_000)),
    ] {
        let (mut world, _) = market();
        let (user, [friend]) = (holder_of(&mut world, coin(GOLD, 15_000)), strangers(&mut world));
        let request = sent_to(TradeRequest::new(GOLD, coin_out, amount), &[(&friend, Rest)]);
        let refused = prepare(&mut world, &user, TradeRequest { fee_swap: Some(false), ..request.clone() });
        assert!(matches!(refused, Err(RouterError::InsufficientFunds(CoinBalance { id: BTC, .. }))));
        let estimate = world.quote(&TradeRequest { fee_swap: Some(true), ..request.clone() }).unwrap();

        let prepared = execute(&mut world, &user, request);
        let (quote, carrier) = (prepared.quote.as_ref().unwrap(), if coin_out == BTC { 0 } else { 546 });
        assert_eq!(
            (quote.fee_swap_sats, change(&prepared, BTC)),
            (miner_fee(&prepared) + carrier, Int::from(0))
        );
        assert_eq!(world.holdings(&friend).get(coin_out), quote.output.value);
        assert!(amount == ExactIn(quote.input.value) || amount == ExactOut(quote.output.value));
        assert!(estimate.fee_swap_sats.abs_diff(quote.fee_swap_sats) < 300);
    }
}

#[test]
fn a_fee_swap_beside_a_pool_of_two_runes_sells_the_smallest_trade() {
    let mut world = World::default();
    let (side, direct) = (world.btc_pool(GOLD), world.pool([coin(GOLD, 1_000_000), coin(SILVER, 1_000_000)]));
    for path in [None, Some(vec![direct.clone()])] {
        let user = holder_of(&mut world, coin(GOLD, 10_000));
        let request =
            with_options(TradeRequest::new(GOLD, SILVER, All), RouteOptions { path, ..Default::default() });
        let prepared = execute(&mut world, &user, request);
        assert_eq!(pools(prepared.quote.as_ref().unwrap()), [&side, &direct]);
        assert_eq!(change(&prepared, BTC), signed(10_000 - miner_fee(&prepared)));
    }
}
