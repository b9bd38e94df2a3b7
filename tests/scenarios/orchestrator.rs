//! The local Orchestrator makes REE's documented checks, so that passing it means something.

mod bitcoin_canister;
mod mempool;
mod miner;
mod payments;

use bitcoin::Amount;
use candid::Principal;
use runeway_api::indexer::{IndexerError, RuneBalance, RuneEntry};
use runeway_api::ledger::Whereabouts;
use runeway_client::CallKind::Query;
use runeway_client::{OPERATOR, Unsigned};
use runeway_tests::*;
use runeway_tx::{decode_psbt, encode_psbt};

fn pay_miner(tx: &mut Unsigned, more: i64) {
    let change = &mut tx.psbt.unsigned_tx.output[1].value;
    *change = Amount::from_sat(change.to_sat().saturating_add_signed(-more));
    tx.intention_set.tx_fee_in_sats = tx.intention_set.tx_fee_in_sats.saturating_add_signed(more);
}

#[test]
fn each_documented_check_refuses_with_its_code_before_any_exchange_is_called() {
    let mut world = World::default();
    let (pool, user, other) = (world.btc_pool(GOLD), world.user(), world.user().owner());
    let honest = world.trade(&user, coin(GOLD, 10_000), &[&pool]);
    let before = world.direct().snapshot();
    let mut refuses = |cause: &str, alter: &dyn Fn(&mut Unsigned)| {
        let mut altered = honest.clone();
        alter(&mut altered);
        assert_error!(world.send(&user, altered), cause);
    };
    refuses("301: ", &|tx| pay_miner(tx, -1));
    refuses("above the maximum", &|tx| pay_miner(tx, 2_000));
    refuses("402: output 0 has 545", &|tx| tx.psbt.unsigned_tx.output[0].value -= Amount::ONE_SAT);
    refuses("402: the witness_utxo", &|tx| {
        tx.psbt.inputs[1].witness_utxo.as_mut().unwrap().value += Amount::ONE_SAT
    });
    refuses("404: ", &|tx| tx.psbt.unsigned_tx.input[1].previous_output.vout += 1);
    refuses("406: ", &|tx| drop((tx.psbt.unsigned_tx.output.pop(), tx.psbt.outputs.pop())));
    refuses("407: ", &|tx| tx.intention_set.intentions.clear());
    refuses("408: ", &|tx| tx.intention_set.intentions = vec![tx.intention_set.intentions[0].clone(); 17]);
    refuses("409:002", &|tx| tx.intention_set.intentions[0].exchange_id = "NOBODY".to_owned());
    refuses("is not an identifier", &|tx| tx.intention_set.intentions[0].action = "x".to_owned());
    refuses("comes from the pool", &|tx| tx.intention_set.intentions[0].input_coins[0].from = pool.clone());
    refuses("410: the initiator", &|tx| tx.intention_set.initiator_address = other.clone());
    refuses("410: tx_fee_in_sats", &|tx| tx.intention_set.tx_fee_in_sats += 1);
    refuses("which has no output", &|tx| tx.intention_set.intentions[0].output_coins[0].to = other.clone());
    refuses("is not covered", &|tx| tx.intention_set.intentions[0].input_coins[0].coin.value = 1_000_000_001);
    refuses("do not balance", &|tx| tx.intention_set.intentions[0].input_coins[0].coin.value += 1);
    refuses("pool_utxo_spent", &|tx| tx.intention_set.intentions[0].pool_utxo_spent = vec!["0:0".to_owned()]);
    assert!(world.direct().snapshot() == before);

    world.send(&user, honest.clone()).unwrap();
    assert_error!(world.send(&user, honest), "404: ");
}

#[test]
fn a_users_unconfirmed_output_cannot_be_spent_unless_ree_made_it() {
    let mut world = World::default();
    let (pool, user) = (world.btc_pool(GOLD), world.user());
    let first = world.trade(&user, coin(BTC, 50_000), &[&pool]);
    let txid = world.send(&user, first).unwrap();
    let second = world.trade(&user, coin(BTC, 50_000), &[&pool]);
    world.update::<()>(ORCHESTRATOR, "conceal", runeway_api::ledger::ConcealRequest { txid }).unwrap();
    assert_error!(world.send(&user, second), "403: ");
}

#[test]
fn a_forged_signature_is_never_broadcast() {
    let mut world = World::default();
    let (pool, user) = (world.btc_pool(GOLD), world.user());
    let before = world.state(&pool);
    let mut args = world.trade(&user, coin(BTC, 50_000), &[&pool]).sign(&user).unwrap();
    let mut psbt = decode_psbt(&args.psbt_hex).unwrap();
    psbt.inputs[1].final_script_witness = Some(bitcoin::Witness::from_slice(&[[7; 64]]));
    args.psbt_hex = encode_psbt(&psbt);
    assert_error!(world.invoke(&args), "599: ", "input 1");
    assert_eq!(world.state(&pool), before);

    let funds = payments::funds(&mut world);
    let mut forged = payments::pay(&[funds], 1, 1_000);
    forged.input[0].witness = bitcoin::Witness::from_slice(&[[7; 64]]);
    assert_error!(payments::relay(&mut world, &forged), "no valid single-key signature");
    assert_eq!(payments::mempool(&mut world), []);
}

#[test]
fn the_twenty_sixth_transaction_of_a_chain_waits_for_a_block() {
    let mut world = World::default();
    let (provider, user) = (world.user(), world.user());
    let pool = world.pool_of(&provider, [coin(BTC, 100_000_000), coin(GOLD, 1_000_000)]);
    let first = world.swap(coin(BTC, 20_000), &[&pool]);
    for _ in 1..21 {
        world.swap(coin(BTC, 20_000), &[&pool]);
    }
    // The pool keeps its last four places for exits.
    for _ in 21..25 {
        world.faucet(&provider.owner(), 10_000, &[]).unwrap();
        let exit = world.withdrawal(&pool, &provider, Some(10_000)).unwrap();
        world.accept(&provider, runeway_client::AMM_ID, &exit).unwrap();
    }
    // No quote is given for a full queue. 997·20,000·y / (1,000·x + 997·20,000) is what the curve pays.
    let (state, reserves) = (world.state(&pool), world.reserves(&pool));
    let bought = 997 * 20_000 * reserves[1] / (1_000 * reserves[0] + 997 * 20_000);
    let offer = swap_offer(&state, coin(BTC, 20_000), coin(GOLD, bought));
    let args = world.sign_offer(&user, runeway_client::AMM_ID, &offer).unwrap();
    assert_error!(world.invoke(&args), "409:007");
    world.mine(1).unwrap();
    world.invoke(&args).unwrap();
    assert_eq!(world.transaction(first).unwrap().whereabouts, Whereabouts::Block(2));
}

#[test]
fn the_indexer_knows_runes_and_only_mined_outputs() {
    let mut world = World::default();
    let entry: Option<RuneEntry> = world.call(Query, ORCHESTRATOR, "get_rune", ("RUNEWAY•SILVER",)).unwrap();
    assert_eq!(entry.map(|entry| (entry.rune_id, entry.divisibility)), Some((SILVER.to_string(), 2)));

    let pool = world.btc_pool(GOLD);
    world.swap(coin(GOLD, 5_000), &[&pool]);
    let outpoint = world.state(&pool).utxo.unwrap().outpoint();
    let amount = |world: &mut World| {
        let reply: Result<Vec<Option<Vec<RuneBalance>>>, IndexerError> =
            world.call(Query, ORCHESTRATOR, "get_rune_balances_for_outputs", ([&outpoint],)).unwrap();
        reply.unwrap().remove(0).map(|balances| balances[0].amount)
    };
    assert_eq!(amount(&mut world), None);
    world.mine(1).unwrap();
    assert_eq!(amount(&mut world), Some(1_005_000));
}

#[test]
fn only_a_controller_registers_an_exchange() {
    let mut world = World::default();
    assert_error!(
        world.as_caller(Principal::anonymous(), |world| world.register("OTHER", ROUTER)),
        "controller"
    );
}

#[test]
fn it_refuses_to_start_under_the_public_networks_root_key() {
    let mut world = World::default();
    let canister = world.sandbox().create_canister(OPERATOR);
    world.sandbox().set_root_key(ic_root_key());
    assert_error!(world.install(canister, &wasm("orchestrator"), ()), "local");
    world.sandbox().clear_traps();
}

/// The Internet Computer's published root key, in DER.
fn ic_root_key() -> Vec<u8> {
    let hex = "308182301d060d2b0601040182dc7c0503010201060c2b0601040182dc7c05030201036100\
        814c0e6ec71fab583b08bd81373c255c3c371b2e84863c98a4f1e08b74235d14fb5d9c0cd546d9685f913a0c0b2cc534\
        1583bf4b4392e467db96d65b9bb4cb717112f8472e0d5a4d14505ffd7484b01291091c5f87b98883463f98091a0baaae";
    bitcoin::hex::FromHex::from_hex(hex).unwrap()
}
