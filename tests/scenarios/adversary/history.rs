//! Transactions that reach Bitcoin without the Orchestrator.

use runeway_api::exchange::TxStatus;
use runeway_api::lending::DepositRequest;
use runeway_client::{AMM_ID, LENDING_ID};
use runeway_tests::*;
use runeway_tx::ReadPsbt;

use super::{broadcast_unannounced, swap_at_market, with_pool};

/// Otherwise the price before it would count for blocks in which nobody could trade at it.
#[test]
fn a_reconciled_transaction_keeps_its_height_when_a_later_one_is_announced() {
    let (mut world, _, pool) = with_pool();
    let (user, (_, doomed)) = (world.user(), world.doomed_offer());
    let swap = swap_at_market(&mut world, &user, &pool, coin(BTC, 20_000));
    let txid = broadcast_unannounced(&mut world, &user, &swap, &doomed);
    let height = world.mine(1).unwrap().height;
    world.reconcile(&pool).unwrap();

    world.mine(3).unwrap();
    world.swap(coin(BTC, 10_000), &[&pool]);
    world.mine(1).unwrap();

    assert_eq!(world.status(txid), Some(TxStatus::Confirmed { height }));
}

/// The second set leaves the AMM out, and passes its signed input off as a wallet's.
#[test]
fn a_signature_that_returns_in_another_exchanges_set_is_found_on_bitcoin() {
    let (mut world, provider, pool) = with_pool();
    let (market, user) = (world.market(&provider), world.user());
    let swap = swap_at_market(&mut world, &user, &pool, coin(BTC, 20_000));
    let request = DepositRequest {
        pool_address: market.clone(),
        owner: user.owner(),
        sats: 50_000,
        ..Default::default()
    };
    let deposit = world.lending_offer("pre_supply", request).unwrap();
    let mut plan = world.plan(&user, &[(AMM_ID, &swap), (LENDING_ID, &deposit)]);
    plan.bind = false;
    let mut args = world.compose(&user, &plan).unwrap().sign(&user).unwrap();
    let mut stale = args.clone();
    stale.intention_set.intentions[1].nonce += 1;
    world.sandbox().tap("execute_tx");
    assert_error!(world.invoke(&stale), "intention 1");
    let (last_call, _) = world.sandbox().take_tapped().pop().unwrap();
    let seen: ree_types::exchange_interfaces::ExecuteTxArgs = candid::decode_one(&last_call.arg).unwrap();

    args.psbt_hex = seen.psbt_hex;
    args.intention_set.intentions.remove(0);
    let txid = world.invoke(&args).unwrap();
    assert_eq!(txid, ReadPsbt::from_hex(&args.psbt_hex).unwrap().txid.into());
    world.mine(1).unwrap();
    world.reconcile(&pool).unwrap();

    assert_eq!(world.reserves(&pool)[1], 1_000_000 - 199);
    world.assert_backed(LENDING, &market);
    world.assert_leaves(&pool, &provider);
}
