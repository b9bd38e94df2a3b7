//! Seeing that a rolled-back transaction can still be mined.

use candid::Principal;
use runeway_api::exchange::{Revivable, RevivableRequest};
use runeway_api::ledger::{BroadcastRequest, MineRequest, Mined};
use runeway_api::lending::DepositRequest;
use runeway_api::{Page, Txid};
use runeway_client::LENDING_ID;

use super::*;

fn page(world: &mut World, exchange: Principal, request: RevivableRequest) -> Page<Revivable, u32> {
    world.query(exchange, "list_revivable", request).unwrap()
}

fn revivable(world: &mut World) -> Vec<Revivable> {
    page(world, LENDING, RevivableRequest::default()).items
}

fn with_market() -> (World, Signer, String) {
    let mut world = World::default();
    let lender = world.user();
    let market = world.market(&lender);
    (world, lender, market)
}

fn evicted_loan(world: &mut World, market: &str) -> Txid {
    let borrower = world.user();
    let offer = world.loan_offer(market, &borrower, 50_000_000, Some(1_000_000)).unwrap();
    let txid = world.accept(&borrower, LENDING_ID, &offer).unwrap();
    world.evict(txid).unwrap();
    txid
}

fn deposit(world: &mut World, market: &str, lender: &Signer) -> Txid {
    let (pool_address, owner) = (market.to_owned(), lender.owner());
    world.lend(
        lender,
        "pre_supply",
        DepositRequest { pool_address, owner, sats: 1_000, ..Default::default() },
    )
}

#[test]
fn an_evicted_loan_is_listed_until_a_block_has_a_rival() {
    let (mut world, lender, market) = with_market();
    assert_eq!(revivable(&mut world), []);
    let since_height = world.mine(1).unwrap().height;
    let txid = evicted_loan(&mut world, &market);
    let listed = Revivable { pool_address: market.clone(), txid, since_height, is_unopposed: true };
    world.mine(2).unwrap();
    assert_eq!((revivable(&mut world), world.alarms(LENDING)), (vec![listed.clone()], vec![]));

    world.mine(1).unwrap();
    let init = world.exchange_init();
    assert_eq!(world.alarms(LENDING), ["revivable"]);
    world.upgrade(LENDING, "lending", init).unwrap();
    assert_eq!(world.alarms(LENDING), ["revivable"]);

    // A rival that no miner takes ends nothing.
    deposit(&mut world, &market, &lender);
    let empty = MineRequest { blocks: 1, only: Some(Vec::new()), silent: None };
    world.update::<Mined>(ORCHESTRATOR, "mine", empty).unwrap();
    assert_eq!(revivable(&mut world), [Revivable { is_unopposed: false, ..listed }]);
    assert_eq!(world.alarms(LENDING), ["revivable"]);

    world.mine(1).unwrap();
    assert_eq!((revivable(&mut world), world.alarms(LENDING)), (vec![], vec![]));
    let request = BroadcastRequest { tx_hex: world.transaction(txid).unwrap().tx_hex };
    assert!(world.update::<Txid>(ORCHESTRATOR, "broadcast", request).is_err());

    world.reorg(1).unwrap();
    assert_eq!(revivable(&mut world)[0].txid, txid);
}

#[test]
fn fresh_rollbacks_do_not_hide_an_old_one() {
    let (mut world, _, market) = with_market();
    let first_height = world.mine(1).unwrap().height;
    let first = evicted_loan(&mut world, &market);
    // Until the list shows another of them.
    let later = (0..200).find_map(|_| {
        world.mine(1).unwrap();
        evicted_loan(&mut world, &market);
        revivable(&mut world).pop().filter(|listed| listed.txid != first)
    });
    assert_eq!(later.unwrap().since_height, first_height);
}

#[test]
fn the_amm_lists_its_pools_by_pages_and_raises_no_alarm() {
    let mut world = World::default();
    let pools = [world.btc_pool(GOLD), world.btc_pool(SILVER)];
    for pool in &pools {
        let txid = world.swap(coin(BTC, 20_000), &[pool]);
        world.evict(txid).unwrap();
    }
    let read = |world: &mut World| {
        let first = page(world, AMM, RevivableRequest { after: None, limit: Some(1) });
        let second = page(world, AMM, RevivableRequest { after: first.next, limit: Some(1) });
        assert!(first.next.is_some() && second.next.is_none());
        [first, second].map(|page| page.items.into_iter().next().map(|listed| listed.pool_address))
    };
    world.mine(10).unwrap();
    assert_eq!((read(&mut world), world.alarms(AMM)), (pools.clone().map(Some), vec![]));

    world.swap(coin(BTC, 30_000), &[&pools[0]]);
    world.mine(1).unwrap();
    assert_eq!(read(&mut world), [None, Some(pools[1].clone())]);
    assert_eq!(page(&mut world, AMM, RevivableRequest { after: Some(u32::MAX), limit: None }).items, []);
}
