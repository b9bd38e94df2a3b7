//! Writes and reads the *binding tag*, a hash of the intentions in a transaction's runestone.
//!
//! Nobody signs intentions, so whoever relays them could alter them. The wallet's signature covers the
//! runestone, and through the tag it covers the intentions too.

use bitcoin::hashes::{Hash, HashEngine, sha256};
use bitcoin::opcodes::all::{OP_PUSHNUM_13, OP_RETURN};
use bitcoin::script::{Instruction, PushBytesBuf};
use bitcoin::{Script, ScriptBuf, Transaction};
use ordinals::{Runestone, varint};
use ree_types::{CoinBalance, Intention, IntentionSet};

/// The runestone field that holds the hash. Its number is odd, so indexers ignore it.
const BINDING_TAG: u128 = 87;
/// After this tag a runestone holds edicts, not fields.
const BODY_TAG: u128 = 0;
const DOMAIN: &str = "runeway/intentions/1";

/// 96 bits of the hash of an intention set. That is enough, because a forger needs a second preimage.
pub type Digest = [u8; 12];

/// What a transaction's runestone says about an intention set.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Binding {
    Absent,
    Matches,
    Differs,
}

/// Hashes all of `set` but the `pool_utxo_*` lists, which the Orchestrator fills in, and the
/// miner fee, which the transaction itself fixes.
pub fn digest(set: &IntentionSet) -> Digest {
    let mut hasher = Hasher(sha256::Hash::engine());
    hasher.text(DOMAIN);
    hasher.text(&set.initiator_address);
    hasher.number(set.intentions.len() as u128);
    for intention in &set.intentions {
        hasher.text(&intention.exchange_id);
        hasher.text(&intention.action);
        hasher.text(&intention.action_params);
        hasher.text(&intention.pool_address);
        hasher.number(intention.nonce.into());
        hasher.coins(intention.input_coins.iter().map(|input| (&input.from, input.coin)));
        hasher.coins(intention.output_coins.iter().map(|output| (&output.to, output.coin)));
    }
    let hash = sha256::Hash::from_engine(hasher.0);
    std::array::from_fn(|index| hash[index])
}

struct Hasher(sha256::HashEngine);

impl Hasher {
    fn number(&mut self, number: u128) {
        self.0.input(&varint::encode(number));
    }

    fn text(&mut self, text: &str) {
        self.number(text.len() as u128);
        self.0.input(text.as_bytes());
    }

    fn coins<'a>(&mut self, coins: impl ExactSizeIterator<Item = (&'a String, CoinBalance)>) {
        self.number(coins.len() as u128);
        for (address, coin) in coins {
            self.text(address);
            self.number(coin.id.block.into());
            self.number(coin.id.tx.into());
            self.number(coin.value);
        }
    }
}

/// Whether the intentions for `pool_address` need the tag, because they say more than the transaction's
/// amounts do.
///
/// A parameter says more. So does naming a pool twice: a deposit could otherwise be rewritten as a
/// round of trades whose fees come to the same amounts.
pub fn needs_binding(intentions: &[Intention], pool_address: &str) -> bool {
    let mut own = intentions.iter().filter(|intention| intention.pool_address == pool_address);
    own.next().is_some_and(|first| !first.action_params.is_empty()) || own.next().is_some()
}

/// The digest behind a leading one bit, so that the field's length never depends on the hash.
fn field_value(digest: &Digest) -> u128 {
    digest.iter().fold(1, |value, &byte| value << 8 | u128::from(byte))
}

/// Compares the runestone's binding fields, if it has any, with `digest`.
pub fn read_binding(tx: &Transaction, digest: &Digest) -> Binding {
    let payload = tx.output.iter().find_map(|output| payload(&output.script_pubkey));
    let mut rest = payload.as_deref().unwrap_or_default();
    let mut next_integer = || {
        let (integer, length) = varint::decode(rest).ok()?;
        rest = &rest[length..];
        Some(integer)
    };

    let mut binding = Binding::Absent;
    while let Some(tag) = next_integer().filter(|&tag| tag != BODY_TAG) {
        let value = next_integer();
        if tag == BINDING_TAG {
            if value != Some(field_value(digest)) {
                return Binding::Differs;
            }
            binding = Binding::Matches;
        }
    }
    binding
}

/// The data pushes of a runestone's script, joined.
fn payload(script: &Script) -> Option<Vec<u8>> {
    let pushes = script.as_bytes().strip_prefix(&[OP_RETURN.to_u8(), OP_PUSHNUM_13.to_u8()])?;
    let mut payload = Vec::new();
    for instruction in Script::from_bytes(pushes).instructions() {
        if let Ok(Instruction::PushBytes(push)) = instruction {
            payload.extend_from_slice(push.as_bytes());
        }
    }
    Some(payload)
}

/// `runestone`'s script with a binding field in front.
pub(crate) fn encipher_bound(runestone: &Runestone, digest: &Digest) -> ScriptBuf {
    let mut bytes = varint::encode(BINDING_TAG);
    varint::encode_to_vec(field_value(digest), &mut bytes);
    bytes.extend(payload(&runestone.encipher()).unwrap_or_default());
    let push = PushBytesBuf::try_from(bytes).expect("a runestone is shorter than 4 GiB");
    Script::builder().push_opcode(OP_RETURN).push_opcode(OP_PUSHNUM_13).push_slice(push).into_script()
}
