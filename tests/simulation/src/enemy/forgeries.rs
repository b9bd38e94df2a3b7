//! The ways in which the enemy spoils a PSBT or its intentions.

use bitcoin::absolute::LockTime;
use bitcoin::psbt::{Input, Output, raw};
use bitcoin::transaction::Version;
use bitcoin::{Address, Network, Psbt, Sequence, TxOut, Witness, taproot};
use rand::Rng;
use rand::seq::{IteratorRandom, SliceRandom};
use ree_types::IntentionSet;
use runeway_api::VOUCHERS_ID;
use runeway_api::exchange::{GiftParams, encode_params};

use crate::auditor::script_of;
use crate::simulation::Simulation;
use crate::wallets::CARRIER;

/// The longest PSBT that is read.
const MAX_PSBT_BYTES: usize = 400_000;

pub enum Forgery {
    BeforeSigning(fn(&mut Simulation, &mut Psbt)),
    AfterSigning(fn(&mut Simulation, &mut Psbt)),
    OfIntentions(fn(&mut Simulation, &mut IntentionSet, &Psbt)),
}

/// Each with its name and weight.
pub const FORGERIES: &[(&str, u32, Forgery)] = &[
    ("forged time lock", 2, Forgery::BeforeSigning(lock)),
    (
        "forged version",
        1,
        Forgery::BeforeSigning(|it, psbt| psbt.unsigned_tx.version = Version(it.random.gen_range(0..5))),
    ),
    ("forged sighash type", 2, Forgery::BeforeSigning(weaken_sighash)),
    ("forged extra output", 2, Forgery::BeforeSigning(add_output)),
    ("forged wallet's witness", 2, Forgery::AfterSigning(spoil_wallet_witness)),
    ("forged pool's witness", 2, Forgery::AfterSigning(fill_pool_witness)),
    ("forged length", 1, Forgery::AfterSigning(pad)),
    ("forged intentions", 4, Forgery::OfIntentions(disguise)),
];

fn lock(it: &mut Simulation, psbt: &mut Psbt) {
    let (tx, height) = (&mut psbt.unsigned_tx, it.auditor.chain.height());
    match it.random.gen_range(0..3) {
        0 => tx.input.choose_mut(&mut it.random).into_iter().for_each(|input| input.sequence = Sequence(2)),
        1 => tx.lock_time = LockTime::from_consensus((height + it.random.gen_range(0..3)).saturating_sub(1)),
        _ => tx.lock_time = LockTime::from_consensus(it.random.r#gen()),
    }
}

fn weaken_sighash(it: &mut Simulation, psbt: &mut Psbt) {
    // ALL, NONE, and both with ANYONECANPAY.
    let sighash =
        bitcoin::psbt::PsbtSighashType::from_u32([0x01, 0x02, 0x81, 0x82][it.random.gen_range(0..4)]);
    psbt.inputs.choose_mut(&mut it.random).into_iter().for_each(|input| input.sighash_type = Some(sighash));
}

/// Adds an output to some pool's address, paid out of the enemy's change.
fn add_output(it: &mut Simulation, psbt: &mut Psbt) {
    let (own, outputs) = (it.enemy.payment.address().script_pubkey(), &mut psbt.unsigned_tx.output);
    let change = outputs.iter_mut().find(|output| output.script_pubkey == own && output.value > CARRIER * 3);
    if let Some(change) = change.filter(|_| it.notebook.may_give()) {
        change.value -= CARRIER;
        outputs.push(TxOut { value: CARRIER, script_pubkey: script_of(&it.any_pool().address) });
        psbt.outputs.push(Output::default());
    }
}

fn junk(it: &mut Simulation) -> Vec<u8> {
    vec![it.random.gen_range(1..=0x50); [1, 64, 64, 64, 65, 600][it.random.gen_range(0..6)]]
}

fn spoil_wallet_witness(it: &mut Simulation, psbt: &mut Psbt) {
    let signed = psbt.inputs.iter_mut().filter_map(|input| input.final_script_witness.as_mut());
    let Some(witness) = signed.choose(&mut it.random) else { return };
    match it.random.gen_range(0..3) {
        // An annex.
        0 => witness.push([0x50, 1]),
        _ => {
            *witness = std::iter::once(junk(it))
                .chain(witness.to_vec().into_iter().skip(1))
                .collect::<Vec<_>>()
                .into()
        }
    }
}

fn fill_pool_witness(it: &mut Simulation, psbt: &mut Psbt) {
    let unsigned = psbt.inputs.iter_mut().filter(|input| input.final_script_witness.is_none());
    let Some(input): Option<&mut Input> = unsigned.choose(&mut it.random) else { return };
    match it.random.gen_range(0..4) {
        0 => input.tap_key_sig = taproot::Signature::from_slice(&[7; 64]).ok(),
        1 => input.final_script_witness = Some(Witness::new()),
        _ => input.final_script_witness = Some(Witness::from_slice(&[junk(it)])),
    }
}

/// Pads the PSBT to within a few signatures of the limit on its length.
fn pad(it: &mut Simulation, psbt: &mut Psbt) {
    let room = MAX_PSBT_BYTES.saturating_sub(psbt.serialize().len() + it.random.gen_range(8..160));
    psbt.unknown.insert(raw::Key { type_value: 0x77, key: vec![1] }, vec![0; room]);
}

/// Alters the intentions, so that they tell another story of the same transaction.
pub fn disguise(it: &mut Simulation, set: &mut IntentionSet, psbt: &Psbt) {
    let (intentions, place) = (&mut set.intentions, it.random.gen_range(0..usize::MAX));
    let place = place % intentions.len();
    match it.random.gen_range(0..if intentions.len() > 1 { 16 } else { 5 }) {
        0 => {
            let spent = psbt.inputs.choose(&mut it.random).and_then(|input| input.witness_utxo.as_ref());
            let signer =
                spent.and_then(|spent| Address::from_script(&spent.script_pubkey, Network::Regtest).ok());
            set.initiator_address = signer.map_or_else(|| it.enemy.owner(), |signer| signer.to_string());
        }
        1 => {
            intentions[place].action_params =
                encode_params(&GiftParams { to: Some(it.enemy.owner()), deadline: None })
        }
        2 if intentions[place].exchange_id == VOUCHERS_ID => {
            let action = &mut intentions[place].action;
            *action = if action == "claim" { "deposit" } else { "claim" }.to_owned();
        }
        2 => {
            let actions =
                ["swap", "add_liquidity", "withdraw_liquidity", "deposit", "repay", "withdraw", "borrow"];
            intentions[place].action = actions[it.random.gen_range(0..actions.len())].to_owned();
        }
        3 => intentions.push(intentions[place].clone()),
        4 => intentions[place].output_coins.iter_mut().for_each(|output| output.to = it.enemy.owner()),
        5 | 6 => intentions.shuffle(&mut it.random),
        7..10 => drop(intentions.remove(place)),
        _ => *intentions = vec![intentions.swap_remove(place)],
    }
}
