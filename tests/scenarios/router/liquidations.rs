//! A loan that is too large for its pool to take at once.

use runeway_api::lending::{LiquidateRequest, WithdrawRequest};

use super::*;

/// The loan can be liquidated at 55 sats a unit, and the pool pays 62 for the first.
fn large_loan(has_cash: bool) -> (World, String, Signer) {
    let mut world = World::default();
    world.pool([coin(BTC, 31_000_000), coin(GOLD, 500_000)]);
    let lender = world.user();
    let market = world.market(&lender);
    let borrower = world.borrower(&market, 19_000_000, 400_000);
    if !has_cash {
        let (pool_address, owner) = (market.clone(), lender.owner());
        let request = WithdrawRequest { pool_address, owner, sats: Some(80_900_000), deadline: None };
        world.lend(&lender, "pre_withdraw", request);
    }
    world.set_price(&market, "55").unwrap();
    world.mine(1).unwrap();
    (world, market, borrower)
}

/// Before the miner's fee, for each hundredth of the loan: the market's offer, sold by the formula.
fn profits(world: &mut World, market: &str, borrower: &Signer, keeper: &Signer) -> Vec<i128> {
    let profit = |hundredths: u128| {
        let (pool_address, owner, borrower) = (market.to_owned(), keeper.owner(), borrower.owner());
        let max_sats = Some(190_000 * hundredths);
        let request = LiquidateRequest { pool_address, owner, borrower, max_sats, deadline: None };
        let offer = world.lending_offer("pre_liquidate", request).ok()?;
        let (sats, units) = (offer.input_coins[0].value, offer.output_coins[0].value);
        Some((31_000_000 * units * 997 / (500_000_000 + units * 997)) as i128 - sats as i128)
    };
    (1..=100).filter_map(profit).collect()
}

#[test]
fn a_flash_liquidation_takes_the_part_that_pays_best() {
    for has_cash in [true, false] {
        let (mut world, market, borrower) = large_loan(has_cash);
        let keeper = world.empty_wallet(ScriptKind::P2wpkh, None);
        world.faucet(&keeper.owner(), 600, &[]).unwrap();
        let profits = profits(&mut world, &market, &borrower, &keeper);
        let best = *profits.iter().max().unwrap();
        assert!(best > 10_000 && profits[profits.len() - 1] < 0, "{profits:?}");

        let liquidate = |min_profit| {
            let (pool_address, borrower) = (market.clone(), borrower.owner());
            Action::FlashLiquidate(FlashLiquidate {
                pool_address,
                borrower,
                min_profit,
                ..Default::default()
            })
        };
        let greedy = prepare(&mut world, &keeper, liquidate(Some(best as u128 * 102 / 100)));
        assert!(matches!(greedy, Err(RouterError::OutputTooSmall { .. })), "{greedy:?}");
        let prepared = execute(&mut world, &keeper, liquidate(None));
        let earned = (world.holdings(&keeper).sats() + miner_fee(&prepared) - 600) as i128;
        assert!(earned >= best * 99 / 100, "{earned} of {best}");
        assert!((1_000_000..19_000_000).contains(&world.loan(&market, &borrower).debt));
        world.assert_backed(LENDING, &market);
    }
}

#[test]
fn a_loan_of_which_no_part_pays_is_refused() {
    let (mut world, pool_address, borrower) = large_loan(true);
    let (seller, keeper) = (world.user(), world.user());
    execute(&mut world, &seller, TradeRequest::new(GOLD, BTC, ExactIn(500_000)));
    let request = FlashLiquidate { pool_address, borrower: borrower.owner(), ..Default::default() };
    let refused = prepare(&mut world, &keeper, Action::FlashLiquidate(request));
    assert!(matches!(refused, Err(RouterError::OutputTooSmall { .. })), "{refused:?}");
}
