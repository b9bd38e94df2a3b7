//! Tests of the ledger that need no canister.

use std::collections::BTreeSet;

use bitcoin::absolute::LockTime;
use bitcoin::hashes::Hash;
use bitcoin::transaction::Version;
use bitcoin::{Amount, OutPoint, Psbt, ScriptBuf, Transaction, TxIn, TxOut, Txid, WPubkeyHash};
use runeway_api::ledger::Whereabouts;
use runeway_tx::{Coins, ReadPsbt};

use super::mempool::{self, Rejection};
use super::policy::OnConflict;
use super::transactions::{self, Entry, Pool};
use super::whereabouts::whereabouts;
use super::{chain, mining, outputs, runes};

const POOL: &str = "pool";

fn script() -> ScriptBuf {
    ScriptBuf::new_p2wpkh(&WPubkeyHash::all_zeros())
}

fn payment(sats: u64) -> TxOut {
    TxOut { value: Amount::from_sat(sats), script_pubkey: script() }
}

fn funds(runes: Coins) -> OutPoint {
    chain::conjure(payment(100_000_000), runes)
}

/// Splits `input` evenly, less a fee of 1,000 sats an output.
fn split(input: OutPoint, parts: u64) -> ReadPsbt {
    let prevout = outputs::get(input).unwrap().txout;
    let mut psbt = Psbt::from_unsigned_tx(Transaction {
        version: Version::TWO,
        lock_time: LockTime::ZERO,
        input: vec![TxIn { previous_output: input, ..TxIn::default() }],
        output: vec![payment(prevout.value.to_sat() / parts - 1_000); parts as usize],
    })
    .unwrap();
    psbt.inputs[0].witness_utxo = Some(prevout);
    ReadPsbt::new(psbt).unwrap()
}

fn admit(read: &ReadPsbt, on_conflict: OnConflict) -> Result<Vec<Txid>, Rejection> {
    let pool = Pool { exchange_id: "amm".into(), address: POOL.into() };
    mempool::admit(read, vec![pool], on_conflict).map(txids)
}

fn txids(entries: Vec<Entry>) -> Vec<Txid> {
    entries.iter().map(|entry| entry.txid).collect()
}

fn first_output(txid: Txid) -> OutPoint {
    OutPoint::new(txid, 0)
}

fn admit_chain(mut input: OutPoint, length: usize) -> Vec<Txid> {
    let link = |_| {
        let read = split(input, 1);
        admit(&read, OnConflict::Refuse).unwrap();
        input = first_output(read.txid);
        read.txid
    };
    (0..length).map(link).collect()
}

fn unspent() -> Vec<OutPoint> {
    outputs::unspent(&script(), None, usize::MAX)
}

#[test]
fn a_chain_stops_at_25_until_its_first_is_mined() {
    let links = admit_chain(funds(Coins::default()), 25);
    let next = split(first_output(links[24]), 1);
    assert!(matches!(admit(&next, OnConflict::Refuse), Err(Rejection::Policy(_))));

    mining::extend(1, &BTreeSet::from([links[0]]), 0);
    assert_eq!(admit(&next, OnConflict::Refuse), Ok(vec![]));
    assert_eq!(mempool::queue_length(POOL), 25);
}

#[test]
fn a_parent_has_room_for_24_descendants() {
    let parent = split(funds(Coins::default()), 25);
    admit(&parent, OnConflict::Refuse).unwrap();
    let child = |vout| admit(&split(OutPoint::new(parent.txid, vout), 1), OnConflict::Refuse);
    assert!((0..24).all(|vout| child(vout).is_ok()));
    assert!(matches!(child(24), Err(Rejection::Policy(_))));
}

#[test]
fn an_eviction_takes_the_descendants_and_frees_the_input() {
    let input = funds(Coins::default());
    let room = mempool::room();
    let links = admit_chain(input, 3);

    assert_eq!(txids(mempool::evict(links[0])), links);
    assert_eq!((unspent(), mempool::queue_length(POOL), mempool::room()), (vec![input], 0, room));
    assert_eq!(admit_chain(input, 3), links);
    assert_eq!(transactions::log_page(0, 10), links);
}

#[test]
fn only_an_unconfirmed_spender_is_replaced() {
    let input = funds(Coins::default());
    let (original, rival) = (split(input, 1), split(input, 2));
    let links = admit_chain(input, 2);

    assert_eq!(admit(&rival, OnConflict::Refuse), Err(Rejection::Conflict { input, spender: links[0] }));
    assert_eq!(admit(&rival, OnConflict::Replace), Ok(links));
    mining::extend(1, &mempool::txids(), 0);
    assert_eq!(
        admit(&original, OnConflict::Replace),
        Err(Rejection::Conflict { input, spender: rival.txid })
    );
}

#[test]
fn a_reorg_unconfirms_transactions_and_spares_the_faucet() {
    let links = admit_chain(funds(Coins::default()), 2);
    let mined = mining::extend(2, &mempool::with_ancestors([links[1]]), 0);
    let late_funds = funds(Coins::default());
    assert_eq!((&mined[0].txids, whereabouts(links[1])), (&links, Whereabouts::Block(1)));

    assert!(mining::reorganise(3, 0).is_err());
    let (replacements, _) = mining::reorganise(2, 0).unwrap();
    assert_eq!(replacements.iter().map(|block| block.height).collect::<Vec<_>>(), [1, 2, 3]);
    assert_ne!(replacements[1].hash, mined[1].hash);
    assert_eq!((whereabouts(links[1]), mempool::queue_length(POOL)), (Whereabouts::Mempool, 2));
    assert_eq!(chain::confirmations(late_funds.txid), 2);
}

#[test]
fn runes_follow_their_output_and_their_supply_is_capped() {
    let id = runes::next_free_id().unwrap();
    runes::etch(id, runes::parse_name("HOPE•YOU").unwrap(), 2, None, 0);
    let everything = Coins::single(id, u128::MAX);
    runes::issue(&everything).unwrap();
    assert!(runes::issue(&Coins::single(id, 1)).is_err());

    let links = admit_chain(funds(everything.clone()), 2);
    assert_eq!(outputs::get(first_output(links[1])).unwrap().runes, everything);
    assert_eq!(runes::by_name(runes::parse_name("HOPEYOU").unwrap()).unwrap().id, id);
    assert_ne!(runes::next_free_id(), Some(id));
}

#[test]
fn no_name_panics_the_parser() {
    for letters in 0..60 {
        for ending in ["", "•", "•A"] {
            runes::parse_name(&("Z".repeat(letters) + ending));
        }
    }
}
