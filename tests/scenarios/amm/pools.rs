use candid::Principal;
use runeway_api::CoinId;
use runeway_api::amm::{AmmError, CreatePoolRequest};
use runeway_api::exchange::PoolState;
use runeway_tests::*;

fn create(world: &mut World, coins: (CoinId, CoinId)) -> Result<PoolState, AmmError> {
    world.tell(AMM, "create_pool", CreatePoolRequest { coins })
}

#[test]
fn a_pair_has_one_pool_in_whichever_order_it_is_named() {
    let mut world = World::default();
    let pool = create(&mut world, (GOLD, BTC)).unwrap();
    assert_eq!(create(&mut world, (BTC, GOLD)), Err(AmmError::PoolExists(pool.address)));
}

#[test]
fn a_bad_pair_or_a_stranger_is_refused() {
    let mut world = World::default();
    for coins in [(GOLD, GOLD), (BTC, CoinId::rune(0, 1))] {
        assert!(matches!(create(&mut world, coins), Err(AmmError::InvalidPair(_))));
    }
    assert_eq!(
        world.as_caller(Principal::anonymous(), |world| create(world, (BTC, GOLD))),
        Err(AmmError::Unauthorized)
    );
}
