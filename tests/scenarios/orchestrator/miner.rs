//! Blocks that go past the mempool, and transactions that go past the Orchestrator.

use bitcoin::Sequence;
use runeway_api::exchange::TxStatus;
use runeway_api::ledger::{ConcealRequest, OutpointWithValue, Whereabouts};
use runeway_client::CallKind::Query;
use runeway_tests::*;

use super::payments::*;

#[test]
fn a_miner_takes_what_no_mempool_would_and_pushes_out_its_rivals() {
    let mut world = World::default();
    let (coin, other) = (funds(&mut world), funds(&mut world));
    relay_chain(&mut world, coin, 2);
    let pending = relay_chain(&mut world, other, 2);
    let free = pay(&[coin], 1, 0);
    let joined = pay(&[output(&free, 0), output(&pending[0], 0)], 1, 0);
    let bystander = pay(&[funds(&mut world)], 1, 1_000);
    relay(&mut world, &bystander).unwrap();
    assert_error!(relay(&mut world, &free), "min relay fee");

    let height = mine_block(&mut world, &[&free, &joined]).unwrap().height;
    for tx in [&free, &joined, &pending[0]] {
        assert_eq!(world.transaction(txid(tx)).unwrap().whereabouts, Whereabouts::Block(height));
    }
    assert_eq!(mempool(&mut world), [txid(&bystander)]);
}

#[test]
fn a_block_that_breaks_consensus_changes_nothing() {
    let mut world = World::default();
    let (coin, spent) = (funds(&mut world), funds(&mut world));
    mine_block(&mut world, &[&pay(&[spent], 1, 0)]).unwrap();
    let first = pay(&[coin], 1, 0);
    let locked = pay_with(&[output(&first, 0)], 1, 0, |tx| tx.input[0].sequence = Sequence::from_height(1));
    let mut forged = pay(&[output(&first, 0)], 1, 0);
    forged.input[0].witness = first.input[0].witness.clone();

    let before = world.sandbox().stable_version(ORCHESTRATOR);
    assert_error!(mine_block(&mut world, &[&first, &pay(&[coin], 2, 0)]), "is spent by");
    assert_error!(mine_block(&mut world, &[&first, &first]), "is spent by");
    assert_error!(mine_block(&mut world, &[&first, &pay(&[spent], 2, 0)]), "is spent by");
    assert_error!(mine_block(&mut world, &[&first, &locked]), "non-BIP68-final");
    assert_error!(mine_block(&mut world, &[&first, &forged]), "no valid single-key signature");
    assert_error!(mine_block(&mut world, &[&locked, &first]), "does not exist");
    assert_eq!(world.sandbox().stable_version(ORCHESTRATOR), before);
}

#[test]
fn a_concealed_transaction_is_left_out_of_the_block_that_is_announced() {
    let mut world = World::default();
    let pools = [world.btc_pool(GOLD), world.btc_pool(SILVER)];
    let [concealed, listed] = pools.each_ref().map(|pool| world.swap(coin(BTC, 20_000), &[pool]));
    let pending = world.status(concealed);
    world.update::<()>(ORCHESTRATOR, "conceal", ConcealRequest { txid: concealed }).unwrap();
    let method = "get_zero_confirmed_tx_count_of_pool";
    assert_eq!(pools.map(|pool| world.call::<u32>(Query, ORCHESTRATOR, method, (pool,)).unwrap()), [0, 1]);
    let height = world.mine(1).unwrap().height;

    assert_eq!(world.transaction(concealed).unwrap().whereabouts, Whereabouts::Block(height));
    assert_eq!(world.status(concealed), pending);
    assert!(matches!(world.status(listed), Some(TxStatus::Confirmed { .. })));
}

#[test]
fn the_orchestrator_lists_the_unspent_outputs_of_its_own_unconfirmed_transactions() {
    let mut world = World::default();
    let listed = |world: &mut World, address: &str| -> Vec<OutpointWithValue> {
        world.call(Query, ORCHESTRATOR, "get_zero_confirmed_utxos_of_address", (address,)).unwrap()
    };
    let pool = world.btc_pool(GOLD);
    world.swap(coin(GOLD, 5_000), &[&pool]);
    let last = world.swap(coin(GOLD, 7_000), &[&pool]);
    let (tx, utxo) = (world.broadcast_tx(last), world.state(&pool).utxo.unwrap());
    let txout = &tx.output[utxo.vout as usize];
    let expected = OutpointWithValue {
        maybe_rune: Some(coin(GOLD, 1_012_000)),
        value: txout.value.to_sat(),
        script_pubkey_hex: txout.script_pubkey.to_hex_string(),
        outpoint: format!("{last}:{}", utxo.vout),
    };
    assert_eq!(listed(&mut world, &pool), [expected]);

    let outsiders = funds(&mut world);
    relay_chain(&mut world, outsiders, 1);
    assert_eq!(listed(&mut world, &payer().owner()), []);
    world.mine(1).unwrap();
    assert_eq!(listed(&mut world, &pool), []);
}
