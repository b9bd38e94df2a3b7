//! An address is funded once, so coins that a pool accepted always have an owner.

use candid::Principal;
use runeway_api::amm::AmmPool;
use runeway_api::exchange::{ChainError, PoolRequest};
use runeway_api::lending::{DepositRequest, LendingError, Market, WithdrawRequest};
use runeway_api::{CoinBalance, Txid};
use runeway_client::{AMM_ID, ClientError, LENDING_ID, Signer};
use runeway_tests::*;

const STRANGER: Principal = Principal::from_slice(b"stranger");

fn add(world: &mut World, pool: &str, user: &Signer, sats: u128) -> Result<Txid, ClientError> {
    let amounts: [CoinBalance; 2] = [coin(BTC, sats), coin(GOLD, sats / 100)];
    let offer = world.addition(pool, amounts, None).unwrap();
    world.accept(user, AMM_ID, &offer)
}

#[test]
fn liquidity_on_a_strangers_funding_that_is_cycled_can_be_withdrawn() {
    for is_announced in [true, false] {
        let mut world = World::default();
        let (first, rival, victim) = (world.user(), world.user(), world.user());
        let pool = world.create_pool((BTC, GOLD)).unwrap();
        let funding = add(&mut world, &pool, &first, 20_000).unwrap();
        let added = add(&mut world, &pool, &victim, 100_000_000).unwrap();
        world.evict(funding).unwrap();

        assert_error!(add(&mut world, &pool, &rival, 20_000), "may yet be mined", "open the pool again");
        let successor = world.as_caller(STRANGER, |world| world.create_pool((BTC, GOLD))).unwrap();
        assert_ne!(successor, pool);
        add(&mut world, &successor, &rival, 20_000).unwrap();
        for txid in [funding, added] {
            world.rebroadcast(txid);
            if !is_announced {
                world.conceal(txid);
            }
        }
        world.mine(1).unwrap();
        assert_eq!(world.reconcile(&pool).unwrap().has_moved, !is_announced);

        let old: AmmPool = world.query(AMM, "get_pool", PoolRequest { pool_address: pool.clone() }).unwrap();
        assert!(old.is_deregistered);
        assert_eq!(
            world.withdrawal(&pool, &victim, None).unwrap().output_coins,
            [coin(BTC, 100_000_000), coin(GOLD, 1_000_000)]
        );
        world.assert_leaves(&pool, &victim);
        world.assert_leaves(&pool, &first);
        world.assert_leaves(&successor, &rival);
    }
}

#[test]
fn a_funding_that_conflicts_with_the_fallen_one_is_taken_and_either_may_be_mined() {
    let mut world = World::default();
    let user = world.user();
    let pool = world.create_pool((BTC, GOLD)).unwrap();
    let first = add(&mut world, &pool, &user, 1_000_000).unwrap();
    world.evict(first).unwrap();
    add(&mut world, &pool, &user, 2_000_000).unwrap();
    world.swap(coin(BTC, 20_000), &[&pool]);

    world.rebroadcast(first);
    world.mine(1).unwrap();

    assert_eq!((world.reserves(&pool), world.shares(&pool, &user)), (vec![1_000_000, 10_000], 99_000));
    world.assert_leaves(&pool, &user);
}

#[test]
fn an_address_takes_eight_fundings_at_most() {
    let mut world = World::default();
    let user = world.user();
    let pool = world.create_pool((BTC, GOLD)).unwrap();
    for attempt in 1..=8 {
        let txid = add(&mut world, &pool, &user, attempt * 100_000).unwrap();
        world.evict(txid).unwrap();
    }
    assert_error!(add(&mut world, &pool, &user, 900_000), "open the pool again");
}

#[test]
fn anybody_reopens_a_market_whose_first_deposit_fell_and_the_old_one_is_only_for_leaving() {
    let mut world = World::default();
    let (first, second) = (world.user(), world.user());
    let request = market_request(world.posted());
    let old = world.update::<Market>(LENDING, "create_market", request).unwrap().state.address;
    world.set_price(&old, "100").unwrap();
    let deposit = |market: &str, user: &Signer| DepositRequest {
        pool_address: market.to_owned(),
        owner: user.owner(),
        sats: 5_000_000,
        ..Default::default()
    };
    let reopen = |world: &mut World| {
        let request = PoolRequest { pool_address: old.clone() };
        world.as_caller(STRANGER, |world| {
            world.tell::<Market, LendingError>(LENDING, "reopen_market", request)
        })
    };
    assert_eq!(reopen(&mut world), Err(ChainError::PoolExists(old.clone()).into()));
    let fallen = world.lend(&first, "pre_supply", deposit(&old, &first));
    world.evict(fallen).unwrap();
    let offer = world.lending_offer("pre_supply", deposit(&old, &second)).unwrap();
    assert_error!(world.accept(&second, LENDING_ID, &offer), "may yet be mined");

    let new = reopen(&mut world).unwrap().state.address;
    assert_eq!(reopen(&mut world), Err(ChainError::PoolExists(new.clone()).into()));
    world.lend(&second, "pre_supply", deposit(&new, &second));
    world.rebroadcast(fallen);
    world.borrower(&new, 500_000, 20_000);

    assert!(matches!(
        world.lending_offer("pre_supply", deposit(&old, &second)),
        Err(LendingError::SupplyCapReached { .. })
    ));
    let request = WithdrawRequest {
        pool_address: old.clone(),
        owner: first.owner(),
        sats: Some(5_000_000),
        deadline: None,
    };
    world.lend(&first, "pre_withdraw", request);
    [old, new].iter().for_each(|market| world.assert_backed(LENDING, market));
}
