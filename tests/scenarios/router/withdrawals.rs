//! Liquidity that leaves as one coin, or for other addresses.

use runeway_api::amm::{
    CONSTANT_PRODUCT, CONSTANT_PRODUCT_LOW_SHARE, Guards, TransferSharesRequest, WithdrawLiquidityRequest,
};
use runeway_tx::Coins;

use super::*;

/// Of 10,000,000 shares.
fn market() -> (World, String, Signer) {
    let mut world = World::default();
    let (pool, provider) = world.any_pool(CONSTANT_PRODUCT, [coin(BTC, 100_000_000), coin(GOLD, 1_000_000)]);
    (world, pool, provider)
}

fn withdrawal(
    pool: &str,
    owner: &Signer,
    shares: Option<u128>,
    coin_out: Option<CoinId>,
) -> ExtendedWithdrawal {
    let (pool_address, owner) = (pool.to_owned(), owner.owner());
    let mut request = ExtendedWithdrawal::from(WithdrawLiquidityRequest {
        pool_address,
        owner,
        shares,
        ..Default::default()
    });
    request.coin_out = coin_out;
    request
}

fn paying(mut request: ExtendedWithdrawal, recipients: &[(CoinId, &str, Portion)]) -> ExtendedWithdrawal {
    let recipient =
        |&(coin, address, takes): &(_, &str, _)| CoinRecipient { coin, address: address.to_owned(), takes };
    request.recipients = Some(recipients.iter().map(recipient).collect());
    request
}

#[test]
fn the_other_coin_is_sold_to_what_stays_in_the_pool() {
    let expected = [
        coin(BTC, 1_000_000 + curve(10_000, 990_000, 99_000_000)),
        coin(GOLD, 10_000 + curve(1_000_000, 99_000_000, 990_000)),
    ];
    for whole in expected {
        let (mut world, pool, provider) = market();
        let request = withdrawal(&pool, &provider, Some(100_000), Some(whole.id));
        let reserves = world.reserves(&pool);
        prepare(&mut world, &provider, request.clone()).unwrap();
        let prepared = execute(&mut world, &provider, request);
        let miner = |id| signed(if id == BTC { miner_fee(&prepared) } else { 0 });
        for (side, id) in [BTC, GOLD].into_iter().enumerate() {
            let gained = if id == whole.id { whole.value } else { 0 };
            assert_eq!(change(&prepared, id) + miner(id), signed(gained));
            // Less the protocol's third of the fee.
            assert!((reserves[side] - gained - world.reserves(&pool)[side]) <= 1_000);
        }
        assert_eq!(
            signed(prepared.quote.as_ref().unwrap().net_output) + miner(whole.id),
            signed(whole.value)
        );
        assert_eq!(
            (prepared.liquidity.unwrap().shares, world.shares(&pool, &provider)),
            (100_000, 9_899_000)
        );
        world.assert_trades(&pool);
    }
}

#[test]
fn a_large_provider_sells_elsewhere_or_is_refused() {
    let (mut world, pool, provider) = market();
    let request = withdrawal(&pool, &provider, Some(5_000_000), Some(BTC));
    let refused = prepare(&mut world, &provider, request.clone());
    assert!(
        matches!(refused, Err(RouterError::SpreadTooWide { spread_bps: 4_992, max_spread_bps: 500 })),
        "{refused:?}"
    );
    let mut bounded = request;
    bounded.guards = Some(Guards { min_output: Some(75_000_000), ..Guards::default() });
    assert_error!(prepare(&mut world, &provider, bounded.clone()), "must be at least 75000000");
    bounded.guards = Some(Guards { min_output: Some(74_900_000), ..Guards::default() });
    prepare(&mut world, &provider, bounded).unwrap();

    let rich = world.user();
    world.faucet(&rich.owner(), 10_000_000_000, &[]).unwrap();
    let deep = world.create_pool_of_type((BTC, GOLD), CONSTANT_PRODUCT_LOW_SHARE).unwrap();
    let offer = world.addition(&deep, [coin(BTC, 5_000_000_000), coin(GOLD, 50_000_000)], None).unwrap();
    world.accept(&rich, runeway_client::AMM_ID, &offer).unwrap();
    world.mine(1).unwrap();
    let prepared = execute(&mut world, &provider, withdrawal(&pool, &provider, None, Some(BTC)));
    assert_eq!(pools(prepared.quote.as_ref().unwrap()), [&deep]);
    let whole = 99_990_000 + curve(999_900, 50_000_000, 5_000_000_000);
    assert_eq!(
        (change(&prepared, BTC), change(&prepared, GOLD)),
        (signed(whole - miner_fee(&prepared)), signed(0))
    );
}

#[test]
fn recipients_take_their_parts_of_each_coin() {
    let (mut world, pool, provider) = market();
    let [first, second] = [(); 2].map(|()| world.empty_wallet(ScriptKind::P2tr, None));
    let (a, b) = (first.owner(), second.owner());
    let recipients = [(BTC, &*a, Portion::Exactly(300_000)), (GOLD, &*b, Portion::Rest)];
    let request = paying(withdrawal(&pool, &provider, Some(100_000), None), &recipients);
    let prepared = execute(&mut world, &provider, request);
    assert_eq!(world.holdings(&first), Coins::single(BTC, 300_000));
    assert_eq!(world.holdings(&second), Coins::sum([coin(BTC, 546), coin(GOLD, 10_000)]).unwrap());
    assert_eq!(change(&prepared, BTC), signed(700_000 - 546 - miner_fee(&prepared)));
    assert_eq!(fees(&prepared, FeeKind::Carrier), [coin(BTC, 546)]);

    let recipients = [(GOLD, &*a, Portion::AtMost(15_000)), (GOLD, &*b, Portion::Rest)];
    execute(
        &mut world,
        &provider,
        paying(withdrawal(&pool, &provider, Some(100_000), Some(GOLD)), &recipients),
    );
    let rest = curve(1_000_000, 98_000_000, 980_000) - 5_000;
    assert_eq!([&first, &second].map(|it| world.holdings(it).get(GOLD)), [15_000, 10_000 + rest]);
    world.assert_trades(&pool);
}

#[test]
fn the_pools_sats_pay_the_miner_for_an_owner_who_has_none() {
    for coin_out in [BTC, GOLD] {
        let (mut world, pool, provider) = market();
        let (owner, friend) = (
            world.empty_wallet(ScriptKind::P2wpkh, Some(ScriptKind::P2tr)),
            world.empty_wallet(ScriptKind::P2tr, None),
        );
        world.faucet(&owner.owner(), 546, &[]).unwrap();
        let (pool_address, to, shares) = (pool.clone(), owner.owner(), Some(100_000));
        let gift =
            TransferSharesRequest { pool_address, owner: provider.owner(), to, shares, deadline: None };
        execute(&mut world, &provider, Action::TransferShares(gift));
        let request = paying(
            withdrawal(&pool, &owner, None, Some(coin_out)),
            &[(coin_out, &friend.owner(), Portion::Rest)],
        );
        execute(&mut world, &owner, request);
        let sats = world.holdings(&friend).sats() + 100 * world.holdings(&friend).get(GOLD);
        assert!((1_980_000..1_990_000).contains(&sats), "{sats}");
        assert_eq!(world.shares(&pool, &owner), 0);
    }
}

#[test]
fn what_would_lose_coins_or_cannot_be_is_refused() {
    let (mut world, pool, provider) = market();
    let (friend, unfunded) = (world.user().owner(), world.create_pool((BTC, SILVER)).unwrap());
    let part = |coin_out| withdrawal(&pool, &provider, Some(100_000), coin_out);
    let mut guarded = part(None);
    guarded.guards = Some(Guards::default());
    let cases = [
        (part(Some(SILVER)), "not one of the pool's coins"),
        (guarded, "need a coin_out"),
        (paying(part(Some(BTC)), &[(GOLD, &friend, Portion::Rest)]), "does not end in"),
        (paying(part(None), &[(GOLD, &pool, Portion::Rest)]), "is a pool"),
        (paying(part(None), &[(BTC, &unfunded, Portion::Rest)]), "is a pool"),
        (paying(part(None), &[(GOLD, &friend, Portion::Exactly(10_001))]), "at least 10001"),
        (paying(part(None), &[(GOLD, &*friend, Portion::Exactly(1)); 9]), "8 recipients"),
    ];
    for (request, cause) in cases {
        assert_error!(prepare(&mut world, &provider, request), cause);
    }
}
