//! Tests transferring a pool's shares, and listing their holders.

use runeway_api::Page;
use runeway_api::exchange::PositionRequest;
use runeway_client::AMM_ID;

use super::*;

fn transfer(
    world: &mut World,
    pool: &str,
    owner: &Signer,
    to: &str,
    shares: Option<u128>,
) -> Result<LiquidityQuote, AmmError> {
    let (pool_address, owner, to) = (pool.to_owned(), owner.owner(), to.to_owned());
    world.ask(
        AMM,
        "pre_transfer_shares",
        TransferSharesRequest { pool_address, owner, to, shares, deadline: None },
    )
}

#[test]
fn shares_move_to_an_address_that_can_then_withdraw_them_and_a_rollback_returns_them() {
    let mut world = World::default();
    let (giver, taker) = (world.user(), world.user());
    let pool = world.pool_of(&giver, [coin(GOLD, 4_000_000), coin(SILVER, 1_000_000)]);
    let offer = transfer(&mut world, &pool, &giver, &taker.owner(), Some(500_000)).unwrap().offer;
    assert_eq!((&offer.input_coins[..], offer.needs_binding), (&[coin(BTC, 100)][..], true));
    let txid = world.accept(&giver, AMM_ID, &offer).unwrap();
    world.assert_backed(AMM, &pool);

    let request = PositionRequest { pool_address: pool.clone(), owner: taker.owner() };
    let worth = vec![coin(GOLD, 1_000_000), coin(SILVER, 250_000)];
    let position: LiquidityPosition = world.query(AMM, "get_position", request).unwrap();
    assert_eq!(
        position,
        LiquidityPosition { shares: 500_000, total_shares: 2_000_000, worth: worth.clone() }
    );
    let offer = withdrawal(&mut world, &pool, &taker, None).unwrap().offer;
    assert_eq!(offer.output_coins, worth);
    world.accept(&taker, AMM_ID, &offer).unwrap();

    world.evict(txid).unwrap();
    assert_eq!([world.shares(&pool, &giver), world.shares(&pool, &taker)], [1_999_000, 0]);
}

#[test]
fn a_transfer_cannot_be_redirected_overdrawn_or_sent_where_nobody_signs() {
    let mut world = World::default();
    let (giver, friend, thief) = (world.user(), world.user(), world.user());
    let pool = world.pool_of(&giver, [coin(BTC, 1_000_000), coin(GOLD, 1_000_000)]);
    assert_error!(transfer(&mut world, &pool, &giver, &friend.owner(), Some(999_001)), "has 999000 shares");
    assert_error!(transfer(&mut world, &pool, &giver, &friend.owner(), Some(0)), "at least one share");
    assert_error!(transfer(&mut world, &pool, &giver, &pool, None), "a pool owns nothing");
    assert_error!(transfer(&mut world, &pool, &giver, "nobody", None), "not a Bitcoin address");

    let offer = transfer(&mut world, &pool, &giver, &friend.owner(), None).unwrap().offer;
    assert_error!(world.accept(&thief, AMM_ID, &offer), "has 0 shares");
    let mut args = world.sign_offer(&giver, AMM_ID, &offer).unwrap();
    args.intention_set.intentions[0].action_params =
        offer.action_params.replace(&friend.owner(), &thief.owner());
    assert_error!(world.invoke(&args), "binding tag");

    let to_self = transfer(&mut world, &pool, &giver, &giver.owner(), None).unwrap().offer;
    world.accept(&giver, AMM_ID, &to_self).unwrap();
    assert_eq!(world.shares(&pool, &giver), 999_000);
}

#[test]
fn holders_page_and_add_up_to_the_supply_less_the_locked_shares() {
    let mut world = World::default();
    let (pool, _) = (world.btc_pool(GOLD), world.btc_pool(SILVER));
    let mut givers = Vec::new();
    for _ in 0..4 {
        let (giver, holder) = (world.user(), world.user());
        let desired = vec![coin(BTC, 100_000), coin(GOLD, 1_000)];
        let request = AddLiquidityRequest {
            pool_address: pool.clone(),
            desired,
            to: Some(holder.owner()),
            ..Default::default()
        };
        let quote: LiquidityQuote = world.query(AMM, "pre_add_liquidity", request).unwrap();
        world.accept(&giver, AMM_ID, &quote.offer).unwrap();
        assert_eq!(world.shares(&pool, &holder), 10_000);
        givers.push(giver.owner());
    }
    let (mut request, mut holders) =
        (HoldersRequest { pool_address: pool, after: None, limit: Some(2) }, Vec::new());
    for size in [2, 2, 1] {
        let page: Page<Holder, String> = world.query(AMM, "list_holders", &request).unwrap();
        assert_eq!((page.items.len(), page.next.is_some()), (size, size == 2));
        holders.extend(page.items);
        request.after = page.next;
    }
    assert_eq!(holders.iter().map(|holder| holder.shares).sum::<u128>(), 10_040_000 - 1_000);
    assert!(holders.iter().all(|holder| !givers.contains(&holder.address)));
}
