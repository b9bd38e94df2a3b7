//! Intentions are unsigned, so what they alone decide is bound to the transaction.

use ree_types::IntentionSet;
use runeway_client::{AMM_ID, Signer, Unsigned};
use runeway_tests::*;
use runeway_tx::decode_psbt;

use super::edit_runestone;

/// Buys GOLD with 1,000,000 sats and sells it again, in one pool and one transaction.
fn round_trip(world: &mut World, user: &Signer, pool: &str) -> Unsigned {
    let state = world.state(pool);
    let swap = |input, output| swap_offer(&state, input, output);
    // 997·10⁶·10⁶ / (10¹¹ + 997·10⁶) = 9,871.6. The protocol keeps 999 sats, and
    // 997·9,871·100,999,001 / (990,129,000 + 997·9,871) = 993,999.7.
    let (buy, sell) =
        (swap(coin(BTC, 1_000_000), coin(GOLD, 9_871)), swap(coin(GOLD, 9_871), coin(BTC, 993_999)));
    let mut plan = world.plan(user, &[(AMM_ID, &buy), (AMM_ID, &sell)]);
    plan.bind = false;
    world.compose(user, &plan).unwrap()
}

#[test]
fn a_pool_named_twice_runs_both_intentions_and_signs_once() {
    let mut world = World::default();
    let (pool, user) = (world.btc_pool(GOLD), world.user());
    let unsigned = round_trip(&mut world, &user, &pool);
    let txid = world.send(&user, unsigned).unwrap();

    assert_eq!(world.sandbox().signatures_made(), 1);
    assert_eq!((world.state(&pool).nonce, world.reserves(&pool)), (2, vec![100_005_002, 1_000_000 - 9]));
    world.evict(txid).unwrap();
    assert_eq!(world.reserves(&pool), [100_000_000, 1_000_000]);
}

#[test]
fn a_pools_later_intention_returns_the_psbt_as_it_is_and_only_after_the_first() {
    let mut world = World::default();
    let (pool, user) = (world.btc_pool(GOLD), world.user());
    let first = execute_args(&user, round_trip(&mut world, &user, &pool));
    let mut second = first.clone();
    second.intention_index = 1;
    world.direct().assert_refused(&second, "intention 0, the pool's first, has not executed");

    second.psbt_hex = world.direct().execute(&first).unwrap();
    assert!(decode_psbt(&second.psbt_hex).unwrap().inputs[0].final_script_witness.is_some());
    let before = world.direct().snapshot();
    assert_eq!(world.direct().execute(&second).as_ref(), Ok(&second.psbt_hex));
    assert!(world.direct().snapshot() == before);

    world.direct().assert_refused(&first, "has executed already");
    world.direct().rollback(first.txid, "70").unwrap();
    world.direct().assert_refused(&second, "was rolled back");
}

#[test]
fn a_repeated_pool_or_a_parameter_needs_the_tag() {
    let mut world = World::default();
    let (pool, user) = (world.btc_pool(GOLD), world.user());
    let mut stripped = round_trip(&mut world, &user, &pool);
    edit_runestone(&mut stripped, |_| {});
    world.direct().assert_refused(&execute_args(&user, stripped), "must carry the binding tag");

    let mut plain = world.trade(&user, coin(BTC, 50_000), &[&pool]);
    plain.intention_set.intentions[0].action_params = "added in transit".to_owned();
    world.direct().assert_refused(&execute_args(&user, plain), "must carry the binding tag");
}

#[test]
fn a_tag_must_match_all_but_what_the_orchestrator_fills_in() {
    let mut world = World::default();
    let (pool, user, other) = (world.btc_pool(GOLD), world.user(), world.user().owner());
    let honest = round_trip(&mut world, &user, &pool);
    let alterations: [&dyn Fn(&mut IntentionSet); 10] = [
        &|set| set.initiator_address = other.clone(),
        &|set| set.intentions.truncate(1),
        &|set| set.intentions.reverse(),
        &|set| set.intentions[1].exchange_id.push('2'),
        &|set| set.intentions[1].action = "add_liquidity".to_owned(),
        &|set| set.intentions[1].action_params.push('1'),
        &|set| set.intentions[1].nonce += 1,
        &|set| set.intentions[1].input_coins[0].from = other.clone(),
        &|set| set.intentions[1].output_coins[0].to = other.clone(),
        &|set| set.intentions[1].output_coins[0].coin.value -= 1,
    ];
    for alter in alterations {
        let mut args = execute_args(&user, honest.clone());
        alter(&mut args.intention_set);
        world
            .direct()
            .assert_refused(&args, "differ from those that the transaction's binding tag commits to");
    }
    world.send(&user, honest).unwrap();
}

#[test]
fn an_untagged_deposit_cannot_be_rewritten_as_a_donation() {
    let mut world = World::default();
    let (pool, user) = (world.btc_pool(GOLD), world.user());
    let offer = world.pre_add_liquidity(&pool, &[coin(BTC, 1_000_000), coin(GOLD, 10_000)]).unwrap().offer;
    let mut plan = world.plan(&user, &[(AMM_ID, &offer)]);
    plan.bind = false;
    let mut args = world.compose(&user, &plan).unwrap().sign(&user).unwrap();
    args.intention_set.intentions[0].action = "swap".to_owned();
    assert_error!(world.invoke(&args), "599", "would be 0, and must be at least 1");

    let intentions = &mut args.intention_set.intentions;
    intentions.push(intentions[0].clone());
    intentions[0].input_coins.remove(0);
    intentions[1].input_coins.remove(1);
    assert_error!(world.invoke(&args), "599", "must carry the binding tag");
}

#[test]
fn every_pool_of_a_transaction_runs_under_one_set() {
    let mut world = World::default();
    let (gold_pool, silver_pool, user) = (world.btc_pool(GOLD), world.btc_pool(SILVER), world.user());
    let mut args = execute_args(&user, world.trade(&user, coin(GOLD, 10_000), &[&gold_pool, &silver_pool]));
    args.psbt_hex = world.direct().execute(&args).unwrap();
    args.intention_index = 1;
    args.intention_set.initiator_address = world.user().owner();
    world.direct().assert_refused(&args, "executed with other intentions");
}
