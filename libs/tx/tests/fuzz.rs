//! The parsers that read strangers' bytes, on seeded mutations of valid input.

use bitcoin::absolute::LockTime;
use bitcoin::transaction::Version;
use bitcoin::{Amount, Network, Psbt, ScriptBuf, Transaction, TxIn, TxOut, Witness};
use ordinals::{Edict, RuneId, Runestone};
use proptest::prelude::*;
use proptest::sample::Index;
use proptest::test_runner::RngSeed;
use ree_types::CoinId;
use runeway_tx::*;

const RUNE: CoinId = CoinId { block: 840_000, tx: 1 };

fn valid_psbt() -> Vec<u8> {
    let taproot = ScriptBuf::from_bytes([&[0x51, 0x20][..], &[2; 32]].concat());
    let edict = |amount, output| Edict { id: RuneId { block: RUNE.block, tx: RUNE.tx }, amount, output };
    let runestone =
        Runestone { edicts: vec![edict(7, 1), edict(0, 3)], pointer: Some(0), ..Runestone::default() };
    let txout =
        |sats, script: &ScriptBuf| TxOut { value: Amount::from_sat(sats), script_pubkey: script.clone() };
    let output = vec![txout(546, &taproot), txout(900, &taproot), txout(0, &runestone.encipher())];
    let mut psbt = Psbt::from_unsigned_tx(Transaction {
        version: Version::TWO,
        lock_time: LockTime::ZERO,
        input: vec![TxIn::default()],
        output,
    })
    .unwrap();
    psbt.inputs[0].witness_utxo = Some(txout(5_000, &taproot));
    psbt.inputs[0].final_script_witness = Some(Witness::from_slice(&[[1; 65]]));
    psbt.serialize()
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
        if let Ok(read) = ReadPsbt::from_hex(&const_hex::encode(mutated(valid_psbt(), &edits))) {
            prop_assert_eq!(ReadPsbt::new(finalize(read.psbt.clone()).unwrap()).unwrap().txid, read.txid);
            prop_assert!(verify_input(&read, 0).is_err());
            prop_assert_ne!(read_binding(&read.tx, &[9; 12]), Binding::Matches);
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
