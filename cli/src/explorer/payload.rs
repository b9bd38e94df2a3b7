//! Tells from a transaction whether its outputs may carry something besides sats and runes.

use bitcoin::opcodes::all::{OP_CHECKMULTISIG, OP_IF, OP_PUSHNUM_13};
use bitcoin::script::Instruction;
use bitcoin::{Script, ScriptBuf, Witness};
use ordinals::varint;

/// The runestone field in which the Protorunes protocol, and so Alkanes, keeps its messages, called
/// protostones.
const PROTOCOL_TAG: u128 = 16_383;
/// After this tag come edicts, and no more tags.
const BODY_TAG: u128 = 0;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Payload {
    Plain,
    Inscription,
    OtherProtocol,
}

impl Payload {
    pub fn of(witnesses: &[Witness], outputs: &[ScriptBuf]) -> Self {
        let scripts = witnesses.iter().filter_map(Witness::taproot_leaf_script);
        let revealed = scripts.map(|leaf| envelopes(leaf.script));
        let data = outputs.iter().filter(|script| has_foreign_data(script)).map(|_| Self::OtherProtocol);
        revealed.chain(data).max().unwrap_or(Self::Plain)
    }
}

/// Looks for envelopes in a script. An envelope is OP_FALSE OP_IF, and then a protocol's name: "ord"
/// for an inscription, "atom" for Atomicals, or another.
fn envelopes(script: &Script) -> Payload {
    let instructions: Vec<Instruction> = script.instructions().map_while(Result::ok).collect();
    let payload = |instructions: &[Instruction]| match instructions {
        [Instruction::PushBytes(empty), Instruction::Op(OP_IF), Instruction::PushBytes(name)]
            if empty.is_empty() =>
        {
            if name.as_bytes() == b"ord" {
                Payload::Inscription
            } else {
                Payload::OtherProtocol
            }
        }
        _ => Payload::Plain,
    };
    instructions.windows(3).map(payload).max().unwrap_or(Payload::Plain)
}

fn has_foreign_data(script: &Script) -> bool {
    if !script.is_op_return() {
        // Stamps and Counterparty hide their data in the keys of a bare multisig.
        return script.instructions().last() == Some(Ok(Instruction::Op(OP_CHECKMULTISIG)));
    }
    let mut instructions = script.instructions().skip(1).map_while(Result::ok);
    match instructions.next() {
        None => false,
        Some(Instruction::Op(OP_PUSHNUM_13)) => {
            let pushes = instructions.filter_map(|it| Some(it.push_bytes()?.as_bytes().to_vec()));
            has_protostone(&pushes.flatten().collect::<Vec<u8>>())
        }
        Some(_) => true,
    }
}

fn has_protostone(mut runestone: &[u8]) -> bool {
    let integers = std::iter::from_fn(|| {
        let (integer, length) = varint::decode(runestone).ok()?;
        runestone = &runestone[length..];
        Some(integer)
    });
    integers.step_by(2).take_while(|&tag| tag != BODY_TAG).any(|tag| tag == PROTOCOL_TAG)
}
