//! Bitcoin Core's rules, each at its edge. `scripts/conformance` holds those of release 31 against Core itself.

use std::time::Duration;

use bitcoin::absolute::LockTime;
use bitcoin::transaction::Version;
use bitcoin::{Amount, ScriptBuf, Sequence, TxOut};
use runeway_api::ledger::MempoolRules::{Core31, Strictest};
use runeway_api::ledger::{Mined, ReorgRequest};
use runeway_tests::*;

use super::payments::*;

#[test]
fn relay_costs_a_sat_a_vbyte_and_since_release_30_a_tenth() {
    let mut world = World::default();
    for (rules, fee) in [(Strictest, VBYTES), (Core31, 12)] {
        follow(&mut world, rules);
        let coin = funds(&mut world);
        assert_error!(relay(&mut world, &pay(&[coin], 1, fee - 1)), "min relay fee not met");
        relay(&mut world, &pay(&[coin], 1, fee)).unwrap();
    }
}

#[test]
fn a_replacement_pays_for_all_that_it_replaces_and_for_its_own_relay() {
    let mut world = World::default();
    for (rules, increment) in [(Strictest, VBYTES), (Core31, 12)] {
        follow(&mut world, rules);
        let coin = funds(&mut world);
        relay_chain(&mut world, coin, 3);
        assert_error!(relay(&mut world, &pay(&[coin], 1, 3_000 + increment - 1)), "insufficient fee");
        let replacement = relay(&mut world, &pay(&[coin], 1, 3_000 + increment)).unwrap();
        assert_eq!(mempool(&mut world), [replacement]);
        world.mine(1).unwrap();
    }
}

#[test]
fn a_replacement_with_a_higher_fee_and_a_lower_rate_is_refused() {
    let mut world = World::default();
    let coin = funds(&mut world);
    relay(&mut world, &pay(&[coin], 1, 100 * VBYTES)).unwrap();
    // A second output adds 43 vbytes.
    let at_rate = |rate: u64| pay(&[coin], 2, rate * (VBYTES + 43));
    assert_error!(relay(&mut world, &at_rate(99)), "fee rate is no higher");
    follow(&mut world, Core31);
    assert_error!(relay(&mut world, &at_rate(99)), "replacement-failed");
    relay(&mut world, &at_rate(100)).unwrap();
}

#[test]
fn before_release_31_a_replacement_adds_no_unconfirmed_parent_and_replaces_100_at_most() {
    let mut world = World::default();
    let coins: Vec<Coin> = (0..6).map(|_| funds(&mut world)).collect();
    for (&coin, length) in coins.iter().zip([25, 25, 25, 25, 1]) {
        relay_chain(&mut world, coin, length);
    }
    let parent = relay_chain(&mut world, coins[5], 1).remove(0);
    let with_new_parent = pay(&[coins[4], output(&parent, 0)], 1, 10_000);
    let of_101 = pay(&coins[..5], 1, 200_000);
    assert_error!(relay(&mut world, &with_new_parent), "replacement-adds-unconfirmed");
    assert_error!(relay(&mut world, &of_101), "too many potential replacements");

    follow(&mut world, Core31);
    relay(&mut world, &with_new_parent).unwrap();
    relay(&mut world, &of_101).unwrap();
    assert_eq!(mempool(&mut world), [txid(&parent), txid(&of_101)]);
}

#[test]
fn a_cluster_stops_at_64_although_no_chain_in_it_is_long() {
    let mut world = World::default();
    // A zigzag: each child joins two neighbouring parents.
    let parents: Vec<_> = (0..33).map(|_| pay(&[funds(&mut world)], 2, 1_000)).collect();
    parents.iter().for_each(|parent| _ = relay(&mut world, parent).unwrap());
    let child = |at: usize| pay(&[output(&parents[at], 1), output(&parents[at + 1], 0)], 1, 1_000);
    (0..31).for_each(|at| _ = relay(&mut world, &child(at)).unwrap());

    assert_error!(relay(&mut world, &child(31)), "too-large-cluster");
    relay(&mut world, &pay(&[output(&parents[0], 0)], 1, 1_000)).unwrap();
    assert_error!(relay(&mut world, &pay(&[output(&parents[31], 1)], 1, 1_000)), "too-large-cluster");
}

#[test]
fn a_family_stops_at_101_000_vbytes() {
    let mut world = World::default();
    // 128 outputs make 5,572 vbytes, so 18 such payments leave room for 704.
    let mut coin = funds(&mut world);
    for _ in 0..18 {
        let tx = pay_with(&[coin], 128, 6_000, |tx| {
            for at in 1..128 {
                let spare = tx.output[at].value - Amount::from_sat(330);
                tx.output[at].value -= spare;
                tx.output[0].value += spare;
            }
        });
        relay(&mut world, &tx).unwrap();
        coin = output(&tx, 0);
    }
    assert_error!(relay(&mut world, &pay(&[coin], 15, 6_000)), "too-long-mempool-chain");
    relay(&mut world, &pay(&[coin], 14, 6_000)).unwrap();
}

#[test]
fn version_3_and_a_long_op_return_pass_release_31_alone() {
    let mut world = World::default();
    let data =
        TxOut { value: Amount::ZERO, script_pubkey: ScriptBuf::from([vec![0x6a], vec![0; 83]].concat()) };
    let long = pay_with(&[funds(&mut world)], 1, 1_000, |tx| tx.output.push(data));
    let truc = pay_with(&[funds(&mut world)], 1, 1_000, |tx| tx.version = Version(3));
    assert_error!(relay(&mut world, &long), "longer than 83");
    assert_error!(relay(&mut world, &truc), "(version)");

    follow(&mut world, Core31);
    relay(&mut world, &long).unwrap();
    relay(&mut world, &truc).unwrap();
    assert_error!(relay(&mut world, &pay(&[output(&truc, 0)], 1, 1_000)), "TRUC-violation");
}

#[test]
fn times_are_measured_against_the_median_of_eleven_blocks() {
    let mut world = World::default();
    let mine_after_600_seconds = |world: &mut World| {
        world.pass(Duration::from_secs(600));
        world.mine(1).unwrap();
    };
    (0..11).for_each(|_| mine_after_600_seconds(&mut world));
    let now = (world.sandbox().time() / 1_000_000_000) as u32;
    let absolute = pay_with(&[funds(&mut world)], 1, 1_000, |tx| {
        (tx.lock_time, tx.input[0].sequence) =
            (LockTime::from_consensus(now), Sequence::ENABLE_LOCKTIME_NO_RBF);
    });
    // 4,096 seconds, from the median before the tip: that is seven blocks, and so six more.
    let relative = pay_with(&[funds(&mut world)], 1, 1_000, |tx| {
        tx.input[0].sequence = Sequence::from_512_second_intervals(8);
    });
    (0..5).for_each(|_| mine_after_600_seconds(&mut world));
    assert_error!(relay(&mut world, &absolute), "non-final");
    assert_error!(relay(&mut world, &relative), "non-BIP68-final");
    mine_after_600_seconds(&mut world);
    relay(&mut world, &absolute).unwrap();
    relay(&mut world, &relative).unwrap();
}

#[test]
fn a_reorg_drops_what_is_locked_again() {
    let mut world = World::default();
    let parent = pay(&[funds(&mut world)], 1, 1_000);
    let child =
        pay_with(&[output(&parent, 0)], 1, 1_000, |tx| tx.input[0].sequence = Sequence::from_height(1));
    relay(&mut world, &parent).unwrap();
    assert_error!(relay(&mut world, &child), "non-BIP68-final");
    world.mine(1).unwrap();
    relay(&mut world, &child).unwrap();

    world.update::<Mined>(ORCHESTRATOR, "undo_blocks", ReorgRequest { depth: 1 }).unwrap();
    assert_eq!(mempool(&mut world), [txid(&parent)]);
}
