//! A refusal names an amount that works, and a user may choose the miner's rate.

use super::*;

/// The number before " of " in a refusal's last clause.
fn advised(error: &RouterError) -> u128 {
    let text = error.to_string();
    let (before, _) = text.rsplit_once(" of ").unwrap_or_else(|| panic!("{text}"));
    before.rsplit(' ').next().unwrap().parse().unwrap_or_else(|_| panic!("{text}"))
}

#[test]
fn the_amount_that_a_refusal_names_is_the_nearest_that_works() {
    let mut world = World::default();
    let (pool, _) = (world.btc_pool(GOLD), world.btc_pool(SILVER));
    for (coin_in, coin_out, kind, asked, fault) in [
        (BTC, GOLD, ExactIn as fn(u128) -> TradeAmount, 5_000, "too small"),
        (BTC, GOLD, ExactOut, 3, "too small"),
        (GOLD, SILVER, ExactIn, 1, "too small"),
        (GOLD, BTC, ExactOut, 900_000_000, "too large"),
    ] {
        let request = |amount| TradeRequest::new(coin_in, coin_out, kind(amount));
        let refusal = world.quote(&request(asked)).unwrap_err();
        let amount = advised(&refusal);
        assert!(refusal.to_string().contains(&format!("is {fault} for")), "{refusal}");
        world.quote(&request(amount)).unwrap();
        world.quote(&request(if amount > asked { amount - 1 } else { amount + 1 })).unwrap_err();
    }

    let (user, partner) = (world.user(), world.user().owner());
    let affiliates = Some(vec![Commission { address: partner, bps: 30 }]);
    let request = |sats| TradeRequest {
        affiliates: affiliates.clone(),
        ..TradeRequest::new(BTC, GOLD, ExactIn(sats)).along(&[&pool])
    };
    let amount = advised(&prepare(&mut world, &user, request(600)).unwrap_err());
    execute(&mut world, &user, request(amount));
}

#[test]
fn a_shortfall_is_whole_so_that_so_much_less_goes_through() {
    let mut world = World::default();
    world.btc_pool(GOLD);
    world.set_sats_per_vbyte(7);
    for asked in [60_000, 59_000, 90_000] {
        let user = world.empty_wallet(ScriptKind::P2wpkh, None);
        world.faucet(&user.owner(), 60_000, &[]).unwrap();
        let buy = |sats| TradeRequest::new(BTC, GOLD, ExactIn(sats));
        let Err(RouterError::InsufficientFunds(missing)) = prepare(&mut world, &user, buy(asked)) else {
            panic!()
        };
        prepare(&mut world, &user, buy(asked - missing.value + 1)).unwrap_err();
        execute(&mut world, &user, buy(asked - missing.value));
    }
}

#[test]
fn a_chosen_fee_rate_is_paid_if_ree_takes_it_and_else_its_range_is_named() {
    let mut world = World::default();
    let (_, user) = (world.btc_pool(GOLD), world.user());
    world.set_sats_per_vbyte(4);
    let at_rate = |world: &mut World, sats_per_kvb| {
        let action = TradeRequest::new(BTC, GOLD, ExactIn(50_000)).into();
        let mut request = ExtendedPrepare::from(PrepareRequest {
            action,
            wallet: world.router_wallet(&user).unwrap(),
            owner: None,
        });
        request.sats_per_kvb = Some(sats_per_kvb);
        world.ask::<Prepared, RouterError>(ROUTER, "prepare_extended", request)
    };
    for rate in [4_000, 6_500, 12_000] {
        let prepared = at_rate(&mut world, rate).unwrap();
        assert_eq!(prepared.intention_set.tx_fee_in_sats, (prepared.vbytes * rate).div_ceil(1_000));
        world.send(&user, prepared.try_into().unwrap()).unwrap();
        world.mine(1).unwrap();
    }
    for rate in [0, 3_900, 12_100, 5_000_000_000, u64::MAX] {
        let refusal = at_rate(&mut world, rate).unwrap_err();
        assert_eq!(refusal.to_string(), "REE takes a fee rate from 4 to 12 sat/vB for this now", "{rate}");
    }
}
