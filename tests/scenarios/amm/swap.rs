use runeway_api::CoinId;
use runeway_api::amm::SwapAmount::{self, ExactIn, ExactOut};
use runeway_api::amm::{AmmError, SwapQuote, SwapRequest};
use runeway_client::AMM_ID;
use runeway_tests::*;

pub fn quote(
    world: &mut World,
    pool: &str,
    coin_in: CoinId,
    amount: SwapAmount,
) -> Result<SwapQuote, AmmError> {
    world.ask(AMM, "pre_swap", SwapRequest { pool_address: pool.to_owned(), coin_in, amount })
}

#[test]
fn two_runes_trade_exact_in_and_exact_out_for_the_amounts_quoted() {
    let mut world = World::default();
    let pool = world.pool([coin(GOLD, 5_000_000), coin(SILVER, 10_000_000)]);
    // 997·10⁶·10⁷ / (5·10⁹ + 997·10⁶) = 1,662,497.9; then 8,337,503·10⁶·1000 / (5·10⁶·997) = 1,672,518.2.
    let trades = [
        (GOLD, ExactIn(1_000_000), 1_000_000, 1_662_497),
        (SILVER, ExactOut(1_000_000), 1_672_519, 1_000_000),
    ];
    for (coin_in, amount, paid, received) in trades {
        let (user, quote) = (world.user(), quote(&mut world, &pool, coin_in, amount).unwrap());
        world.accept(&user, AMM_ID, &quote.offer).unwrap();
        let held = world.holdings(&user);
        assert_eq!(
            [held.get(coin_in), held.get(quote.output.id)],
            [1_000_000_000 - paid, 1_000_000_000 + received]
        );
        world.assert_backed(AMM, &pool);
    }
}

#[test]
fn rounding_never_favours_the_trader() {
    let mut world = World::default();
    let pool = world.pool([coin(GOLD, 2_000), coin(SILVER, 2_000)]);
    assert_eq!(
        quote(&mut world, &pool, GOLD, ExactIn(1)),
        Err(AmmError::OutputTooSmall { output: 0, minimum: 1 })
    );
    assert_eq!(quote(&mut world, &pool, GOLD, ExactOut(1)).unwrap().input.value, 2);
}

#[test]
fn an_intention_that_takes_too_little_is_refused_rather_than_kept() {
    let mut world = World::default();
    let (pool, user) = (world.btc_pool(GOLD), world.user());
    let mut offer = quote(&mut world, &pool, BTC, ExactIn(1_000_000)).unwrap().offer;
    offer.output_coins[0].value -= 1;
    assert_error!(world.accept(&user, AMM_ID, &offer), "buys 9871", "takes 9870");
}

#[test]
fn a_quote_says_why_there_is_no_trade() {
    let mut world = World::default();
    let (pool, empty) = (world.btc_pool(GOLD), world.create_pool((BTC, SILVER)).unwrap());
    assert_eq!(quote(&mut world, &empty, BTC, ExactIn(50_000)), Err(AmmError::InsufficientLiquidity));
    assert_eq!(quote(&mut world, &pool, BTC, ExactOut(1_000_000)), Err(AmmError::InsufficientLiquidity));
    assert_eq!(quote(&mut world, &pool, GOLD, ExactIn(u128::MAX)), Err(AmmError::Overflow));
    assert_eq!(quote(&mut world, &pool, BTC, ExactIn(1 << 64)), Err(AmmError::Overflow));
    assert!(matches!(quote(&mut world, &pool, BTC, ExactIn(0)), Err(AmmError::InputTooSmall { .. })));
    assert!(matches!(quote(&mut world, &pool, SILVER, ExactIn(50_000)), Err(AmmError::InvalidPair(_))));
    assert!(matches!(quote(&mut world, "nowhere", BTC, ExactIn(50_000)), Err(AmmError::PoolNotFound(_))));
}

#[test]
fn a_reserve_beyond_96_bits_trades() {
    let mut world = World::default();
    let (whale, huge) = (world.user(), world.etch("HUGE", 18).unwrap());
    world.faucet(&whale.owner(), 546, &[coin(huge, 1 << 127)]).unwrap();
    let pool = world.pool_of(&whale, [coin(BTC, 99_700_000), coin(huge, 1 << 127)]);
    // After the fee the input equals the reserve, and so buys half.
    let quote = quote(&mut world, &pool, BTC, ExactIn(100_000_000)).unwrap();
    assert_eq!(quote.output.value, 1 << 126);
    world.accept(&whale, AMM_ID, &quote.offer).unwrap();
    world.assert_backed(AMM, &pool);
}
