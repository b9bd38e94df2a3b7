//! That a pool keeps its runes follows from the PSBT, the books and what other inputs carry.

use ree_types::Utxo;
use runeway_api::exchange::Offer;
use runeway_api::lending::AddCollateralRequest;
use runeway_api::router::{AfterSwap, TradeAmount, TradeRequest};
use runeway_client::{AMM_ID, LENDING_ID, ScriptKind, Unsigned};
use runeway_sandbox::{Fault, Reject, RejectCode};
use runeway_tests::*;
use runeway_tx::Coins;

use super::{edit_runestone, output_of, with_pool};

#[test]
fn no_claim_makes_a_pool_sign_away_its_runes() {
    let (mut world, user, pool) = with_pool();
    for greed in [1, 1_000_000 - 199] {
        let mut unsigned = world.trade(&user, coin(BTC, 20_000), &[&pool]);
        edit_runestone(&mut unsigned, |runestone| {
            runestone.edicts.reverse();
            runestone.edicts[0].amount += greed;
        });
        let vout = output_of(&unsigned, &pool) as u32;
        let mut args = execute_args(&user, unsigned);
        let kept = (&Coins::single(GOLD, 1_000_000 - 199)).into();
        args.intention_set.intentions[0].pool_utxo_received =
            vec![Utxo { txid: args.txid, vout, coins: kept, sats: 100_020_546 }];
        world.direct().assert_refused(&args, "earlier edicts may use up the pool's runes");
    }
}

#[test]
fn a_sale_with_the_wallets_change_first_executes_if_the_wallet_has_that_change() {
    let (mut world, user, pool) = with_pool();
    let mut honest = world.trade(&user, coin(GOLD, 10_000), &[&pool]);
    edit_runestone(&mut honest, |runestone| runestone.edicts.reverse());
    let mut greedy = honest.clone();
    edit_runestone(&mut greedy, |runestone| runestone.edicts[0].amount += 1);
    world.direct().assert_refused(&execute_args(&user, greedy), "not known to carry enough");

    let down = Fault::Reject(Reject::new(RejectCode::SysTransient, "busy"));
    world.sandbox().inject(ORCHESTRATOR, "get_rune_balances_for_outputs", down);
    assert_error!(world.send(&user, honest.clone()), "could not be looked up");
    world.send(&user, honest).unwrap();
    world.assert_backed(AMM, &pool);
}

#[test]
fn a_rune_passes_between_two_exchanges_whose_pools_are_mined_or_pending() {
    let (mut world, user, pool) = with_pool();
    let market = world.market(&user);
    world.borrower(&market, 500_000, 90_000);
    for _ in 0..2 {
        let user = world.user();
        let bought = world.trade(&user, coin(BTC, 2_000_000), &[&pool]).intention_set.intentions.remove(0);
        let gold = bought.output_coins[0].coin;
        let swap = swap_offer(&world.state(&pool), coin(BTC, 2_000_000), gold);
        let request = AddCollateralRequest {
            pool_address: market.clone(),
            owner: user.owner(),
            collateral: gold.value,
            ..Default::default()
        };
        let pledge: Offer = world.lending_offer("pre_add_collateral", request).unwrap();
        let plan = world.plan(&user, &[(AMM_ID, &swap), (LENDING_ID, &pledge)]);
        let unsigned = world.compose(&user, &plan).unwrap();
        world.send(&user, unsigned).unwrap();
        assert_eq!(world.loan(&market, &user).collateral, gold.value);
    }
    world.assert_backed(AMM, &pool);
    world.assert_backed(LENDING, &market);
}

#[test]
fn the_routers_trades_within_one_exchange_need_no_lookup() {
    let (mut world, _, gold) = with_pool();
    let pair = world.pool([coin(GOLD, 1_000_000), coin(SILVER, 1_000_000)]);
    world.sandbox().tap("get_rune_balances_for_outputs");
    world.swap(coin(BTC, 200_000), &[&gold, &pair]);
    world.swap(coin(SILVER, 2_000), &[&pair, &gold]);
    world.swap(coin(GOLD, 2_000), &[&gold]);
    assert_eq!(world.sandbox().take_tapped().len(), 0);
}

#[test]
fn a_pool_may_be_the_first_output_beside_another_exchange_if_no_rune_can_be_left_over() {
    let (mut world, lender, pool) = with_pool();
    let market = world.market(&lender);
    world.borrower(&market, 500_000, 90_000);
    let pledge_all = |world: &mut World, has_change: bool| {
        let user = world.empty_wallet(ScriptKind::P2tr, None);
        world.faucet(&user.owner(), 2_000_000, &[]).unwrap();
        let then = AfterSwap::AddCollateral { pool_address: market.clone(), to: None };
        let trade = TradeRequest { then: Some(then), ..TradeRequest::new(BTC, GOLD, TradeAmount::All) };
        let mut unsigned = Unsigned::try_from(world.prepare(&user, trade).unwrap()).unwrap();
        if !has_change {
            // As the router of release 0.1.0 built it.
            unsigned.intention_set.tx_fee_in_sats +=
                unsigned.psbt.unsigned_tx.output.remove(0).value.to_sat();
            unsigned.psbt.outputs.remove(0);
            edit_runestone(&mut unsigned, |runestone| {
                runestone.edicts.iter_mut().for_each(|edict| edict.output -= 1)
            });
        }
        world.send(&user, unsigned)
    };
    pledge_all(&mut world, false).unwrap();
    // The Orchestrator would not say if the other pool's pending output had a second rune.
    assert_error!(pledge_all(&mut world, false), "would go to the pool");
    pledge_all(&mut world, true).unwrap();
    world.assert_backed(AMM, &pool);
    world.assert_backed(LENDING, &market);
}
