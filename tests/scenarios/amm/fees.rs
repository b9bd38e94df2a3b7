//! Tests how the protocol's share of the AMM's fees is kept and collected.

use runeway_api::admin::SetFeeRecipientRequest;
use runeway_api::exchange::Offer;
use runeway_client::AMM_ID;

use super::*;

fn collection(world: &mut World, pool: &str) -> Result<Offer, AmmError> {
    world.ask(AMM, "pre_collect_fees", at(pool))
}

fn treasury(world: &mut World) -> Signer {
    let treasury = world.user();
    world
        .update::<()>(AMM, "set_fee_recipient", SetFeeRecipientRequest { address: treasury.owner() })
        .unwrap();
    treasury
}

#[test]
fn the_protocols_share_is_kept_apart_from_the_reserves_and_the_price() {
    // 0.3% of 10,000,000 is 30,000, of which 33.33% is 9,999 and 6.67% is 2,001.
    for (pool_type, share) in [(CONSTANT_PRODUCT, 9_999), (CONSTANT_PRODUCT_LOW_SHARE, 2_001)] {
        let mut world = World::default();
        let pool = world.pool_of_type(pool_type, [coin(BTC, 9_970_000), coin(GOLD, 1_000_000)]);
        let swap = quote(&mut world, &pool, BTC, SwapAmount::ExactIn(10_000_000)).unwrap().swap;
        assert_eq!((swap.fee, swap.protocol_fee), (coin(BTC, 30_000), share));
        let txid = world.swap(coin(BTC, 10_000_000), &[&pool]);
        assert_eq!(world.reserves(&pool), [19_970_000 - share, 500_000]);
        assert_eq!(protocol_fees(&mut world, &pool), [share, 0]);
        world.assert_backed(AMM, &pool);

        world.evict(txid).unwrap();
        assert_eq!(protocol_fees(&mut world, &pool), [0, 0]);
    }
}

#[test]
fn fees_are_collected_by_the_recipient_alone_even_after_the_providers_left() {
    let mut world = World::default();
    let (provider, thief) = (world.user(), world.user());
    let pool = world.pool_of(&provider, [coin(BTC, 100_000_000), coin(GOLD, 100_000_000)]);
    assert_error!(collection(&mut world, &pool), "set_fee_recipient");
    let treasury = treasury(&mut world);
    assert_error!(collection(&mut world, &pool), "no fees");
    world.swap(coin(BTC, 20_000_000), &[&pool]);
    world.swap(coin(GOLD, 10_000_000), &[&pool]);
    let leaving = withdrawal(&mut world, &pool, &provider, None).unwrap().offer;
    world.accept(&provider, AMM_ID, &leaving).unwrap();

    let offer = collection(&mut world, &pool).unwrap();
    assert_eq!(offer.output_coins, [coin(BTC, 19_998), coin(GOLD, 9_999)]);
    assert_error!(world.accept(&thief, AMM_ID, &offer), "only the fee recipient");
    let mut plan = world.plan(&thief, &[(AMM_ID, &offer)]);
    plan.bind = false;
    let mut forged = world.compose(&thief, &plan).unwrap();
    forged.intention_set.initiator_address = treasury.owner();
    world.direct().assert_refused(&execute_args(&thief, forged), "must sign");

    let reserves = world.reserves(&pool);
    let txid = world.accept(&treasury, AMM_ID, &offer).unwrap();
    assert_eq!((protocol_fees(&mut world, &pool), world.reserves(&pool)), (vec![0, 0], reserves));
    assert_eq!(world.holdings(&treasury).get(GOLD), 1_000_009_999);
    world.assert_backed(AMM, &pool);
    world.evict(txid).unwrap();
    assert_eq!(protocol_fees(&mut world, &pool), [19_998, 9_999]);
}

#[test]
fn fees_below_dust_join_the_recipients_change() {
    let mut world = World::default();
    let (pool, treasury) = (world.btc_pool(GOLD), treasury(&mut world));
    world.swap(coin(BTC, 300_100), &[&pool]);
    let offer = collection(&mut world, &pool).unwrap();
    assert_eq!(offer.output_coins, [coin(BTC, 300)]);
    world.accept(&treasury, AMM_ID, &offer).unwrap();
    world.assert_backed(AMM, &pool);
}

#[test]
fn a_changed_fee_never_alters_a_transaction_that_was_accepted() {
    let mut world = World::default();
    let (pool, user) = (world.btc_pool(GOLD), world.user());
    let accepted = world.direct().swap(&user, coin(BTC, 10_000_000), &[&pool]);
    let books = world.state(&pool).balances;

    set_pool_type(&mut world, pool_type(CONSTANT_PRODUCT, None, 100, 10_000)).unwrap();
    assert_eq!(world.state(&pool).balances, books);
    world.direct().rollback(accepted.txid, "00").unwrap();
    world.direct().assert_refused(&accepted, "and the intention takes");
    world.direct().reapply(&accepted).unwrap();
    assert_eq!(world.state(&pool).balances, books);
    assert_eq!(
        quote(&mut world, &pool, BTC, SwapAmount::ExactIn(1_000_000)).unwrap().swap.protocol_fee,
        10_000
    );
}

#[test]
fn an_upgrade_keeps_a_fee_that_the_owner_changed() {
    let mut world = World::default();
    let pool = world.btc_pool(GOLD);
    set_pool_type(&mut world, pool_type(CONSTANT_PRODUCT, None, 100, 10_000)).unwrap();
    world.upgrade(AMM, "amm", world.exchange_init()).unwrap();
    world.swap(coin(BTC, 1_000_000), &[&pool]);
    assert_eq!(protocol_fees(&mut world, &pool), [10_000, 0]);
}
