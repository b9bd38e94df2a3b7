//! Runs the parsers that read strangers' bytes on seeded mutations of valid input.

use std::sync::LazyLock;

use bitcoin::absolute::LockTime;
use bitcoin::consensus::serialize;
use bitcoin::secp256k1::{Message, Secp256k1, SecretKey};
use bitcoin::transaction::Version;
use bitcoin::{
    Amount, CompressedPublicKey, Network, OutPoint, Psbt, ScriptBuf, Transaction, TxIn, TxOut, Witness, ecdsa,
};
use ordinals::{Edict, RuneId, Runestone};
use proptest::prelude::*;
use proptest::sample::Index;
use proptest::test_runner::RngSeed;
use ree_types::CoinId;
use runeway_tx::*;

const RUNE: CoinId = CoinId { block: 840_000, tx: 1 };

/// The binding field of the digest `[0; 12]`: the tag, and 2⁹⁶ as LEB128.
const BINDING: [u8; 15] = [87, 128, 128, 128, 128, 128, 128, 128, 128, 128, 128, 128, 128, 128, 32];

/// A PSBT with the binding tag, a Taproot input and a P2WPKH input. Its signatures are well formed but
/// do not verify.
fn valid_psbt() -> Vec<u8> {
    let (secp, secret) = (Secp256k1::new(), SecretKey::from_slice(&[1; 32]).unwrap());
    let key = CompressedPublicKey(secret.public_key(&secp));
    let taproot = ScriptBuf::new_p2tr(&secp, key.0.into(), None);
    let edict = |amount, output| Edict { id: RuneId { block: RUNE.block, tx: RUNE.tx }, amount, output };
    let runestone =
        Runestone { edicts: vec![edict(7, 1), edict(0, 3)], pointer: Some(0), ..Runestone::default() };
    let mut runestone = runestone.encipher().into_bytes();
    runestone.splice(2..2, [15].into_iter().chain(BINDING));
    let txout =
        |sats, script: &ScriptBuf| TxOut { value: Amount::from_sat(sats), script_pubkey: script.clone() };
    let output = vec![txout(546, &taproot), txout(900, &taproot), txout(0, &runestone.into())];
    let spend = |vout| TxIn { previous_output: OutPoint { vout, ..OutPoint::null() }, ..TxIn::default() };
    let tx = Transaction {
        version: Version::TWO,
        lock_time: LockTime::ZERO,
        input: vec![spend(0), spend(1)],
        output,
    };
    let mut psbt = Psbt::from_unsigned_tx(tx).unwrap();
    psbt.inputs[0].witness_utxo = Some(txout(5_000, &taproot));
    psbt.inputs[0].final_script_witness = Some(Witness::from_slice(&[[1; 65]]));
    let signature = ecdsa::Signature::sighash_all(secp.sign_ecdsa(&Message::from_digest([1; 32]), &secret));
    psbt.inputs[1].witness_utxo = Some(txout(5_000, &ScriptBuf::new_p2wpkh(&key.wpubkey_hash())));
    psbt.inputs[1].final_script_witness = Some(Witness::p2wpkh(&signature, &key.0));
    psbt.serialize()
}

static VALID_PSBT: LazyLock<Vec<u8>> = LazyLock::new(valid_psbt);

#[test]
fn the_psbt_that_is_mutated_reaches_every_parser() {
    let read = ReadPsbt::from_hex(&const_hex::encode(&*VALID_PSBT)).unwrap();
    assert_eq!(read_binding(&read.tx, &[0; 12]), Binding::Matches);
    assert_eq!([0, 1].map(|input| verify_input(&read, input)), [Err(SignatureError::Invalid); 2]);
}

fn mutated(mut bytes: Vec<u8>, edits: &[(Index, Option<u8>)]) -> Vec<u8> {
    for (place, byte) in edits {
        let place = place.index(bytes.len());
        match byte {
            Some(byte) => bytes[place] = *byte,
            None => drop(bytes.remove(place)),
        }
    }
    bytes
}

fn edits() -> impl Strategy<Value = Vec<(Index, Option<u8>)>> {
    prop::collection::vec((any::<Index>(), prop::option::weighted(0.9, any::<u8>())), 1..4)
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 5_000, rng_seed: RngSeed::Fixed(7), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn whatever_psbt_is_read_keeps_its_txid_and_its_runes(edits in edits(), held in 1..=u128::MAX) {
        if let Ok(read) = ReadPsbt::from_hex(&const_hex::encode(mutated(VALID_PSBT.clone(), &edits))) {
            prop_assert_eq!(ReadPsbt::new(finalize(read.psbt.clone()).unwrap()).unwrap().txid, read.txid);
            prop_assert!((0..read.prevouts.len()).all(|input| verify_input(&read, input).is_err()));
            let has_field = serialize(&read.tx).windows(BINDING.len()).any(|bytes| bytes == BINDING);
            prop_assert!(has_field || read_binding(&read.tx, &[0; 12]) != Binding::Matches);
            let allocation = allocate(&read.tx, Runestone::decipher(&read.tx).as_ref(), &Coins::single(RUNE, held));
            prop_assert_eq!(allocation.outputs.iter().chain([&allocation.burned]).map(|coins| coins.get(RUNE)).sum::<u128>(), held);
        }
    }

    #[test]
    fn an_altered_address_is_refused(edits in edits()) {
        const VALID: &str = "bc1qw508d6qejxtdg4y5r3zarvary0c5xw7kv8f3t4";
        let text = String::from_utf8_lossy(&mutated(VALID.into(), &edits)).into_owned();
        prop_assert_eq!(parse_address(&text, Network::Bitcoin).is_ok(), text == VALID);
    }
}
