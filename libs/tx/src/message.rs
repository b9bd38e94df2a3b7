//! Verifies that the key of a Bitcoin address signed a message, as BIP-322 defines it. The signature is
//! that of a made-up transaction, so it is checked by the same code as a wallet's input.

use base64::prelude::{BASE64_STANDARD, Engine};
use bitcoin::absolute::LockTime;
use bitcoin::consensus::deserialize;
use bitcoin::hashes::{Hash, HashEngine, sha256};
use bitcoin::opcodes::OP_0;
use bitcoin::opcodes::all::OP_RETURN;
use bitcoin::script::Builder;
use bitcoin::transaction::Version;
use bitcoin::{Amount, OutPoint, Psbt, Script, Sequence, Transaction, TxIn, TxOut, Witness};

use crate::psbt::ReadPsbt;
use crate::signature::{SignatureError, verify_input};

/// Twice the longest signature of a single key.
const MAX_SIGNATURE_BYTES: usize = 600;

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum MessageError {
    #[error("the signature is not BIP-322 in base64, for one key and without a time lock")]
    Malformed,
    #[error("the signature is not this address's signature of the message")]
    Invalid,
}

/// The PSBT whose one input the owner of `script` signs, in order to sign `message`.
pub fn message_psbt(script: &Script, message: &str) -> Psbt {
    let tag = sha256::Hash::hash(b"BIP0322-signed-message");
    let mut hash = sha256::Hash::engine();
    [tag.as_ref(), tag.as_ref(), message.as_bytes()].into_iter().for_each(|part| hash.input(part));
    let script_sig =
        Builder::new().push_opcode(OP_0).push_slice(sha256::Hash::from_engine(hash).to_byte_array());

    let made_up = |previous_output, script_sig, script_pubkey| Transaction {
        version: Version(0),
        lock_time: LockTime::ZERO,
        input: vec![TxIn { previous_output, script_sig, sequence: Sequence::ZERO, witness: Witness::new() }],
        output: vec![TxOut { value: Amount::ZERO, script_pubkey }],
    };
    let mut to_spend = made_up(OutPoint::null(), script_sig.into_script(), script.to_owned());
    let spent = OutPoint { txid: to_spend.compute_txid(), vout: 0 };
    let to_sign = made_up(spent, Default::default(), Builder::new().push_opcode(OP_RETURN).into_script());
    let mut psbt = Psbt::from_unsigned_tx(to_sign).expect("the transaction is unsigned");
    psbt.inputs[0].witness_utxo = to_spend.output.pop();
    psbt
}

/// Writes the witness of a signed `message_psbt` in the BIP's *simple* format.
pub fn encode_message_signature(witness: &Witness) -> String {
    BASE64_STANDARD.encode(bitcoin::consensus::serialize(witness))
}

/// Accepts P2TR by its key, P2WPKH and P2SH-P2WPKH. The signature may be *simple*, which is a witness,
/// or *full*, which is the whole made-up transaction. Newer wallets put "smp" or "ful" in front.
pub fn verify_message(script: &Script, message: &str, signature: &str) -> Result<(), MessageError> {
    let psbt = message_psbt(script, message);
    let tx = signed(&psbt.unsigned_tx, signature).ok_or(MessageError::Malformed)?;
    let prevouts = psbt.inputs[0].witness_utxo.iter().cloned().collect();
    let read = ReadPsbt { txid: tx.compute_txid(), tx, prevouts, psbt, fee: Amount::ZERO };
    verify_input(&read, 0).map_err(|_: SignatureError| MessageError::Invalid)
}

/// `to_sign` with the signature's witness.
fn signed(to_sign: &Transaction, signature: &str) -> Option<Transaction> {
    let signature = Some(signature).filter(|signature| signature.len() <= MAX_SIGNATURE_BYTES)?;
    let text = ["smp", "ful"].iter().find_map(|prefix| signature.strip_prefix(prefix)).unwrap_or(signature);
    let bytes = BASE64_STANDARD.decode(text).ok()?;
    let mut tx = to_sign.clone();
    if let Ok(witness) = deserialize(&bytes) {
        tx.input[0].witness = witness;
        return Some(tx);
    }
    // Only the version and the witness are taken, so a transaction that differs otherwise fails to verify.
    let full: Transaction = deserialize(&bytes).ok()?;
    let [input] = &full.input[..] else { return None };
    (tx.version, tx.input[0].witness) = (full.version, input.witness.clone());
    let is_plain = [0, 2].contains(&full.version.0) && full.lock_time == LockTime::ZERO;
    (is_plain && input.sequence == Sequence::ZERO).then_some(tx)
}

#[cfg(test)]
mod tests {
    use bitcoin::{Address, ScriptBuf};

    use super::*;

    // The values are BIP-322's test vectors.
    const SEGWIT: &str = "bc1q9vza2e8x573nczrlzms0wvx3gsqjx7vavgkx0l";
    const TAPROOT: &str = "bc1ppv609nr0vr25u07u95waq5lucwfm6tde4nydujnu8npg4q75mr5sxq8lt3";
    const SIGNED: [(&str, &str, &str); 5] = [
        (
            SEGWIT,
            "",
            "AkcwRAIgM2gBAQqvZX15ZiysmKmQpDrG83avLIT492QBzLnQIxYCIBaTpOaD20qRlEylyxFSeEA2ba9YOixpX8z46TSDtS40ASECx/EgAxlkQpQ9hYjgGu6EBCPMVPwVIVJqO4XCsMvViHI=",
        ),
        (
            SEGWIT,
            "",
            "AkgwRQIhAPkJ1Q4oYS0htvyuSFHLxRQpFAY56b70UvE7Dxazen0ZAiAtZfFz1S6T6I23MWI2lK/pcNTWncuyL8UL+oMdydVgzAEhAsfxIAMZZEKUPYWI4BruhAQjzFT8FSFSajuFwrDL1Yhy",
        ),
        (
            SEGWIT,
            "Hello World",
            "AkcwRAIgZRfIY3p7/DoVTty6YZbWS71bc5Vct9p9Fia83eRmw2QCICK/ENGfwLtptFluMGs2KsqoNSk89pO7F29zJLUx9a/sASECx/EgAxlkQpQ9hYjgGu6EBCPMVPwVIVJqO4XCsMvViHI=",
        ),
        (
            SEGWIT,
            "Hello World",
            "AkgwRQIhAOzyynlqt93lOKJr+wmmxIens//zPzl9tqIOua93wO6MAiBi5n5EyAcPScOjf1lAqIUIQtr3zKNeavYabHyR8eGhowEhAsfxIAMZZEKUPYWI4BruhAQjzFT8FSFSajuFwrDL1Yhy",
        ),
        (
            TAPROOT,
            "Hello World",
            "AUHd69PrJQEv+oKTfZ8l+WROBHuy9HKrbFCJu7U1iK2iiEy1vMU5EfMtjc+VSHM7aU0SDbak5IUZRVno2P5mjSafAQ==",
        ),
    ];

    fn script(address: &str) -> ScriptBuf {
        address.parse::<Address<_>>().unwrap().assume_checked().script_pubkey()
    }

    #[test]
    fn the_made_up_transactions_have_the_ids_that_the_bip_gives() {
        let ids = ["", "Hello World"].map(|message| message_psbt(&script(SEGWIT), message).unsigned_tx);
        assert_eq!(
            ids.map(|tx| tx.compute_txid().to_string()),
            [
                "1e9654e951a5ba44c8604c4de6c67fd78a27e81dcadcfe1edf638ba3aaebaed6",
                "88737ae86f2077145f93cc4b153ae9a1cb8d56afa511988c149c5c8c9d93bddf"
            ]
        );
    }

    #[test]
    fn the_bips_signatures_verify_for_their_own_address_and_message_only() {
        let others = [SEGWIT, TAPROOT, "bc1qw508d6qejxtdg4y5r3zarvary0c5xw7kv8f3t4"];
        for (address, message, signature) in SIGNED {
            for prefix in ["", "smp"] {
                assert_eq!(
                    verify_message(&script(address), message, &format!("{prefix}{signature}")),
                    Ok(())
                );
            }
            assert_eq!(verify_message(&script(address), "Other", signature), Err(MessageError::Invalid));
            for other in others.iter().filter(|&&other| other != address) {
                assert_eq!(verify_message(&script(other), message, signature), Err(MessageError::Invalid));
            }
        }
    }

    #[test]
    fn a_full_signature_verifies_unless_it_is_time_locked() {
        let (address, message, simple) = SIGNED[2];
        let mut tx = signed(&message_psbt(&script(address), message).unsigned_tx, simple).unwrap();
        let full =
            |tx: &Transaction| format!("ful{}", BASE64_STANDARD.encode(bitcoin::consensus::serialize(tx)));
        assert_eq!(verify_message(&script(address), message, &full(&tx)), Ok(()));
        assert_eq!(verify_message(&script(address), "Other", &full(&tx)), Err(MessageError::Invalid));
        tx.lock_time = LockTime::from_consensus(5);
        assert_eq!(verify_message(&script(address), message, &full(&tx)), Err(MessageError::Malformed));
    }

    #[test]
    fn what_is_no_signature_is_refused() {
        for junk in ["", "not-valid-base64!!!", "AA==", "AQA=", "AgAA", "/////////////w==", "smp"] {
            for address in [SEGWIT, TAPROOT] {
                assert!(verify_message(&script(address), "", junk).is_err(), "{junk}");
            }
        }
    }
}
