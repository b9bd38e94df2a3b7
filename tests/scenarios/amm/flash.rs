//! Tests flash swaps, which take coins from a pool and repay them in the same transaction.

use runeway_api::CoinBalance;
use runeway_api::exchange::{FlashQuote, Offer};
use runeway_client::{AMM_ID, ClientError, ScriptKind};

use super::*;

fn flash(world: &mut World, pool: &str, take: CoinBalance, repay_in: CoinId) -> Result<FlashQuote, AmmError> {
    world.ask(
        AMM,
        "pre_flash_swap",
        FlashSwapRequest { pool_address: pool.to_owned(), take, repay_in, deadline: None },
    )
}

fn accept_all(world: &mut World, user: &Signer, offers: &[&Offer]) -> Result<runeway_api::Txid, ClientError> {
    let offers: Vec<_> = offers.iter().map(|&offer| (AMM_ID, offer)).collect();
    let plan = world.plan(user, &offers);
    let unsigned = world.compose(user, &plan)?;
    world.send(user, unsigned)
}

#[test]
fn an_arbitrage_needs_no_capital_and_one_signature_for_each_pool() {
    let mut world = World::default();
    let cheap = world.btc_pool(GOLD);
    let dear =
        world.pool_of_type(CONSTANT_PRODUCT_LOW_SHARE, [coin(BTC, 200_000_000), coin(GOLD, 1_000_000)]);
    let bot = world.empty_wallet(ScriptKind::P2tr, None);
    world.faucet(&bot.owner(), 5_000, &[]).unwrap();

    let loan = flash(&mut world, &cheap, coin(GOLD, 100_000), BTC).unwrap();
    let sale = quote(&mut world, &dear, GOLD, SwapAmount::ExactIn(100_000)).unwrap().offer;
    // 10⁸·10⁵·1000 / (9·10⁵·997) = 11,144,544.7, and 2·10⁸·99,700 / 1,099,700 = 18,132,217.9.
    assert_eq!(
        [&loan.repay.input_coins[..], &sale.output_coins],
        [[coin(BTC, 11_144_545)], [coin(BTC, 18_132_217)]]
    );
    let signatures = world.sandbox().signatures_made();
    let txid = accept_all(&mut world, &bot, &[&loan.take, &sale, &loan.repay]).unwrap();

    assert_eq!(world.sandbox().signatures_made(), signatures + 2);
    assert!((6_987_672..6_992_672).contains(&world.holdings(&bot).sats()));
    assert_eq!(world.reserves(&cheap), [111_144_545 - 11_143, 900_000]);
    [&cheap, &dear].into_iter().for_each(|pool| world.assert_backed(AMM, pool));
    world.evict(txid).unwrap();
    assert_eq!(world.reserves(&cheap), [100_000_000, 1_000_000]);
}

#[test]
fn a_loan_repaid_in_its_own_coin_pays_the_fee() {
    let mut world = World::default();
    let (pool, user) = (world.btc_pool(GOLD), world.user());
    let loan = flash(&mut world, &pool, coin(BTC, 9_970_000), BTC).unwrap();
    assert_eq!(loan.repay.input_coins, [coin(BTC, 10_000_000)]);
    accept_all(&mut world, &user, &[&loan.take, &loan.repay]).unwrap();
    assert_eq!((world.reserves(&pool)[0], protocol_fees(&mut world, &pool)[0]), (100_020_001, 9_999));
    world.assert_backed(AMM, &pool);
}

#[test]
fn a_flash_swap_is_refused_unless_it_is_repaid_before_the_pool_is_used_again() {
    let mut world = World::default();
    let user = world.user();
    let pool = world.pool_of(&user, [coin(BTC, 100_000_000), coin(GOLD, 1_000_000)]);
    let before = world.state(&pool);
    assert_eq!(flash(&mut world, &pool, coin(GOLD, 1_000_000), GOLD), Err(AmmError::InsufficientLiquidity));
    for repay_in in [BTC, GOLD] {
        let FlashQuote { take, repay } = flash(&mut world, &pool, coin(GOLD, 500_000), repay_in).unwrap();
        assert_error!(accept_all(&mut world, &user, &[&take]), "must be flash_repay");
        assert_error!(accept_all(&mut world, &user, &[&repay]), "follows flash_swap");
        let mut short = repay.clone();
        short.input_coins[0].value -= 1;
        assert_error!(accept_all(&mut world, &user, &[&take, &short]), "and the intention");

        let between = [
            take.clone(),
            quote(&mut world, &pool, GOLD, SwapAmount::ExactIn(5_000)).unwrap().offer,
            world.pre_add_liquidity(&pool, &[coin(BTC, 100_000), coin(GOLD, 1_000)]).unwrap().offer,
            withdrawal(&mut world, &pool, &user, Some(10_000)).unwrap().offer,
        ];
        for offer in between {
            assert_error!(accept_all(&mut world, &user, &[&take, &offer, &repay]), "must be flash_repay");
        }
    }
    assert_eq!(world.state(&pool), before);
}
