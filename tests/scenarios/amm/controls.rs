//! Tests the AMM's ownership, settings and pauses.

use std::time::Duration;

use runeway_api::EmptyRequest;
use runeway_api::admin::*;
use runeway_api::exchange::{PoolChanges, PoolChangesRequest};
use runeway_client::{AMM_ID, OPERATOR};

use super::*;

fn propose(world: &mut World, new_owner: Option<Principal>, seconds: u64) -> Result<Ownership, AdminError> {
    world.tell(AMM, "propose_owner", ProposeOwnerRequest { new_owner, expires_in_seconds: Some(seconds) })
}

fn accept_as(world: &mut World, caller: Principal) -> Result<Ownership, AdminError> {
    world.as_caller(caller, |world| world.tell(AMM, "accept_ownership", EmptyRequest {}))
}

fn pause(world: &mut World, pool: Option<&str>, paused: bool) -> Result<(), AdminError> {
    world.tell(AMM, "set_paused", SetPausedRequest { pool_address: pool.map(str::to_owned), paused })
}

#[test]
fn ownership_moves_when_the_proposed_owner_accepts_in_time() {
    let mut world = World::default();
    propose(&mut world, Some(STRANGER), 60).unwrap();
    assert_eq!(accept_as(&mut world, ROUTER), Err(AdminError::NotProposed));
    world.sandbox().advance_time(Duration::from_secs(60));
    assert_eq!(accept_as(&mut world, STRANGER), Err(AdminError::Expired));

    propose(&mut world, Some(STRANGER), 60).unwrap();
    propose(&mut world, None, 60).unwrap();
    assert_eq!(accept_as(&mut world, STRANGER), Err(AdminError::NotProposed));
    assert_error!(propose(&mut world, Some(Principal::anonymous()), 60), "the owner cannot be");
    assert_error!(propose(&mut world, Some(STRANGER), u64::MAX), "must be 1 to 1209600");

    assert_eq!(propose(&mut world, Some(STRANGER), 60).unwrap().owner, OPERATOR);
    assert_eq!(accept_as(&mut world, STRANGER), Ok(Ownership { owner: STRANGER, proposal: None }));
    world.upgrade(AMM, "amm", world.exchange_init()).unwrap();
    assert_eq!(pause(&mut world, None, true), Err(AdminError::Unauthorized));
    world.as_caller(STRANGER, |world| pause(world, None, true)).unwrap();
}

#[test]
fn a_stranger_changes_no_setting() {
    let mut world = World::default();
    let (pool, address) = (world.btc_pool(GOLD), world.user().owner());
    let before = world.direct().snapshot();
    world.as_caller(STRANGER, |world| {
        let refusals = [
            world.update::<()>(AMM, "set_pool_type", pool_type("free", None, 0, 0)),
            world.update(AMM, "set_min_trade", SetMinTradeRequest { coin: BTC, amount: 0 }),
            world.update(AMM, "deregister_pool", at(&pool)),
            world.update(AMM, "set_paused", SetPausedRequest::default()),
            world.update(AMM, "set_fee_recipient", SetFeeRecipientRequest { address }),
        ];
        refusals.into_iter().for_each(|refusal| assert_error!(refusal, "only the owner"));
        assert_eq!(propose(world, Some(STRANGER), 60), Err(AdminError::Unauthorized));
    });
    assert!(world.direct().snapshot() == before);
}

#[test]
fn a_pause_stops_every_kind_of_swap_and_nothing_else() {
    for is_global in [false, true] {
        let mut world = World::default();
        let (provider, other) = (world.user(), world.btc_pool(SILVER));
        let pool = world.pool_of(&provider, [coin(BTC, 1_000_000), coin(GOLD, 1_000_000)]);
        let signed_before = world.trade(&provider, coin(BTC, 20_000), &[&pool]);
        let scope = (!is_global).then_some(&pool[..]);
        pause(&mut world, scope, true).unwrap();

        assert_eq!(quote(&mut world, &pool, BTC, SwapAmount::ExactIn(20_000)), Err(AmmError::Paused));
        assert_error!(world.send(&provider, signed_before), "paused");
        assert_error!(world.pre_add_liquidity(&pool, &[coin(BTC, 50_000)]), "paused");
        let flash = FlashSwapRequest {
            pool_address: pool.clone(),
            take: coin(GOLD, 50_000),
            repay_in: GOLD,
            deadline: None,
        };
        assert_error!(world.query::<candid::Reserved>(AMM, "pre_flash_swap", flash), "paused");
        assert_eq!(quote(&mut world, &other, BTC, SwapAmount::ExactIn(20_000)).is_err(), is_global);

        let offer = world.pre_add_liquidity(&pool, &[coin(BTC, 5_000), coin(GOLD, 5_000)]).unwrap().offer;
        world.accept(&provider, AMM_ID, &offer).unwrap();
        world.mine(1).unwrap();
        let offer = withdrawal(&mut world, &pool, &provider, Some(50_000)).unwrap().offer;
        world.accept(&provider, AMM_ID, &offer).unwrap();

        pause(&mut world, scope, false).unwrap();
        world.assert_trades(&pool);
    }
}

#[test]
fn a_setting_of_the_whole_exchange_reaches_the_feed_for_every_pool() {
    let mut world = World::default();
    let _ = (world.btc_pool(GOLD), world.btc_pool(SILVER));
    let mut request = PoolChangesRequest { after: None, limit: Some(1) };
    let mut read = |world: &mut World| {
        let mut seen = Vec::new();
        loop {
            let changes: PoolChanges = world.query(AMM, "get_pool_changes", &request).unwrap();
            request.after = Some(changes.cursor);
            seen.extend(
                changes
                    .pools
                    .iter()
                    .map(|pool| serde_json::from_str::<Attributes>(&pool.attributes).unwrap()),
            );
            if !changes.has_more {
                return seen
                    .iter()
                    .map(|attributes| (attributes.fee_bps, attributes.swaps))
                    .collect::<Vec<_>>();
            }
        }
    };
    assert_eq!(read(&mut world), [(30, true); 2]);
    set_pool_type(&mut world, pool_type(CONSTANT_PRODUCT, None, 25, 0)).unwrap();
    assert_eq!(read(&mut world), [(25, true); 2]);
    pause(&mut world, None, true).unwrap();
    assert_eq!(read(&mut world), [(25, false); 2]);
    assert_eq!(read(&mut world), []);
}
