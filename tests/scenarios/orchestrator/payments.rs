//! Plain payments from one key to itself, which reach the ledger without REE.

use bitcoin::consensus::encode::serialize_hex;
use bitcoin::{Amount, OutPoint, Psbt, Transaction, TxIn, TxOut, absolute, transaction};
use runeway_api::ledger::{BroadcastRequest, MempoolRules, MempoolRulesRequest, MineBlockRequest, Mined};
use runeway_api::{EmptyRequest, Txid};
use runeway_client::{ClientError, Key, ScriptKind, Signer};
use runeway_tests::*;
use runeway_tx::ReadPsbt;

/// Of a Taproot payment with one input and one output: 10.5 + 57.5 + 43.
pub const VBYTES: u64 = 111;

pub type Coin = (OutPoint, Amount);

pub fn payer() -> Signer {
    Key::named("payer", ScriptKind::P2tr).into()
}

pub fn funds(world: &mut World) -> Coin {
    let utxo = world.faucet(&payer().owner(), 100_000_000, &[]).unwrap();
    (OutPoint::new(utxo.txid.into(), utxo.vout), Amount::from_sat(utxo.sats))
}

pub fn output(tx: &Transaction, vout: u32) -> Coin {
    (OutPoint::new(tx.compute_txid(), vout), tx.output[vout as usize].value)
}

pub fn txid(tx: &Transaction) -> Txid {
    tx.compute_txid().into()
}

pub fn pay(coins: &[Coin], parts: u64, fee: u64) -> Transaction {
    pay_with(coins, parts, fee, |_| {})
}

/// Splits the coins into `parts`, and signs after `alter`.
pub fn pay_with(coins: &[Coin], parts: u64, fee: u64, alter: impl FnOnce(&mut Transaction)) -> Transaction {
    let txout = |value| TxOut { value, script_pubkey: payer().payment.address().script_pubkey() };
    let total = coins.iter().map(|coin| coin.1).sum::<Amount>() - Amount::from_sat(fee);
    let mut tx = Transaction {
        version: transaction::Version::TWO,
        lock_time: absolute::LockTime::ZERO,
        input: coins.iter().map(|coin| TxIn { previous_output: coin.0, ..TxIn::default() }).collect(),
        output: vec![txout(total / parts); parts as usize],
    };
    tx.output[0].value += total % parts;
    alter(&mut tx);
    let mut psbt = Psbt::from_unsigned_tx(tx).unwrap();
    psbt.inputs.iter_mut().zip(coins).for_each(|(input, coin)| input.witness_utxo = Some(txout(coin.1)));
    payer().sign(&mut psbt).unwrap();
    ReadPsbt::new(psbt).unwrap().tx
}

pub fn relay(world: &mut World, tx: &Transaction) -> Result<Txid, ClientError> {
    world.update(ORCHESTRATOR, "send_raw_transaction", BroadcastRequest { tx_hex: serialize_hex(tx) })
}

/// Relays `length` payments of 1,000 sats in fees, each spending the one before.
pub fn relay_chain(world: &mut World, mut coin: Coin, length: usize) -> Vec<Transaction> {
    let link = |_| {
        let tx = pay(&[coin], 1, 1_000);
        relay(world, &tx).unwrap();
        coin = output(&tx, 0);
        tx
    };
    (0..length).map(link).collect()
}

pub fn mine_block(world: &mut World, txs: &[&Transaction]) -> Result<Mined, ClientError> {
    let txs_hex = txs.iter().map(serialize_hex).collect();
    world.update(ORCHESTRATOR, "mine_block", MineBlockRequest { txs_hex, ..MineBlockRequest::default() })
}

pub fn mempool(world: &mut World) -> Vec<Txid> {
    world.query(ORCHESTRATOR, "get_mempool", EmptyRequest {}).unwrap()
}

pub fn follow(world: &mut World, rules: MempoolRules) {
    world.update::<()>(ORCHESTRATOR, "set_mempool_rules", MempoolRulesRequest { rules }).unwrap();
}
