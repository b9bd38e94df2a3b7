use runeway_api::amm::{AmmError, LiquidityQuote, WithdrawLiquidityRequest};
use runeway_client::{AMM_ID, Signer};
use runeway_tests::*;

pub fn withdrawal(
    world: &mut World,
    pool: &str,
    owner: &Signer,
    shares: Option<u128>,
) -> Result<LiquidityQuote, AmmError> {
    let request = WithdrawLiquidityRequest { pool_address: pool.to_owned(), owner: owner.owner(), shares };
    world.ask(AMM, "pre_withdraw_liquidity", request)
}

#[test]
fn the_first_deposit_records_the_utxo_and_mints_all_but_the_locked_shares() {
    let mut world = World::default();
    let provider = world.user();
    let pool = world.pool_of(&provider, [coin(BTC, 100_000), coin(GOLD, 5_000)]);
    // √(100,000 · 5,000) = 22,360.7.
    assert_eq!(world.shares(&pool, &provider), 21_360);
    world.assert_trades(&pool);
}

#[test]
fn a_later_deposit_keeps_the_ratio_and_pays_no_more_than_it_needs() {
    let mut world = World::default();
    let (pool, provider) = (world.btc_pool(GOLD), world.user());
    let quote = world.pre_add_liquidity(&pool, &[coin(GOLD, 10_000), coin(BTC, 5_000_000)]).unwrap();
    assert_eq!(
        (quote.shares, &quote.offer.input_coins[..]),
        (100_000, &[coin(BTC, 1_000_000), coin(GOLD, 10_000)][..])
    );

    let mut lopsided = quote.offer.clone();
    lopsided.input_coins[0].value = 5_000_000;
    assert_error!(world.accept(&provider, AMM_ID, &lopsided), "goes with at most 1000100");

    world.accept(&provider, AMM_ID, &quote.offer).unwrap();
    assert_eq!(world.shares(&pool, &provider), 100_000);
    world.assert_backed(AMM, &pool);
}

#[test]
fn a_withdrawal_is_proportional_to_the_real_reserves_and_the_last_leaves_the_pool_alive() {
    let mut world = World::default();
    let provider = world.user();
    let pool = world.pool_of(&provider, [coin(BTC, 4_000_000), coin(GOLD, 1_000_000)]);
    world.swap(coin(BTC, 4_000_000), &[&pool]);
    assert_eq!(world.reserves(&pool), [8_000_000, 500_752]);

    let quarter = withdrawal(&mut world, &pool, &provider, Some(500_000)).unwrap();
    assert_eq!(quarter.offer.output_coins, [coin(BTC, 2_000_000), coin(GOLD, 125_188)]);
    world.accept(&provider, AMM_ID, &quarter.offer).unwrap();
    world.mine(1).unwrap();
    assert_eq!(world.shares(&pool, &provider), 1_499_000);

    let rest = withdrawal(&mut world, &pool, &provider, None).unwrap();
    world.accept(&provider, AMM_ID, &rest.offer).unwrap();
    assert_eq!((world.shares(&pool, &provider), world.reserves(&pool)), (0, vec![4_000, 251]));
    world.assert_trades(&pool);
}

#[test]
fn nobody_withdraws_more_than_their_shares_or_out_of_proportion() {
    let mut world = World::default();
    let (provider, stranger) = (world.user(), world.user());
    let pool = world.pool_of(&provider, [coin(BTC, 1_000_000), coin(GOLD, 1_000_000)]);
    let too_many = withdrawal(&mut world, &pool, &provider, Some(999_001));
    assert_eq!(too_many, Err(AmmError::InsufficientShares { held: 999_000, needed: 999_001 }));

    let mut offer = withdrawal(&mut world, &pool, &provider, Some(50_000)).unwrap().offer;
    assert_error!(world.accept(&stranger, AMM_ID, &offer), "the position has 0 shares, and this needs 50000");
    offer.output_coins[1].value = 10;
    assert_error!(world.accept(&provider, AMM_ID, &offer), "50000 shares pay [50000, 50000]");
}
