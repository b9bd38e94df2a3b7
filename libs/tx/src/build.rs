//! Builds the unsigned PSBT that carries out a list of intentions from a wallet's UTXOs.
//!
//! `flows` works out what each party pays and gets. `selection` then adds the wallet's UTXOs one at a
//! time, until `layout` finds outputs and a miner fee that they can pay for.

mod error;
mod flows;
mod layout;
mod plan;
mod runestone;
mod selection;
mod wallet;

use bitcoin::absolute::LockTime;
use bitcoin::script::PushBytes;
use bitcoin::transaction::Version;
use bitcoin::{Address, Psbt, Sequence, Transaction, TxIn, Txid};
use ree_types::IntentionSet;

pub use self::error::BuildError;
pub use self::plan::{Bounds, Fee, Plan};
pub use self::runestone::runestone_bytes;
pub use self::wallet::{Account, Wallet, WalletUtxo};
use self::{flows::Flows, layout::Layout, wallet::Spendable};
use crate::{Coins, Overflow};

/// An input that the wallet must sign, with the address that it spends from.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct InputToSign {
    pub index: u32,
    pub address: Address,
}

/// A transaction that is ready for the wallet's signatures, and the intentions to send with it.
#[derive(Clone, Debug)]
pub struct Built {
    pub psbt: Psbt,
    pub inputs_to_sign: Vec<InputToSign>,
    pub intention_set: IntentionSet,
    /// The most that the transaction can measure once it is signed.
    pub vbytes: u64,
    /// The txid that the transaction will have once it is signed.
    pub txid: Txid,
    /// One entry for each of the wallet's addresses.
    pub turnover: Vec<Turnover>,
}

/// What one address spends in the transaction's inputs, and receives in its outputs.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Turnover {
    pub address: Address,
    pub spent: Coins,
    pub received: Coins,
}

/// Builds the transaction for `plan`. It spends only UTXOs of `wallet` besides the pools', and as few
/// as it can.
///
/// An edict names the receiver of every rune, and no output is dust. Other runes on a spent UTXO return
/// to the wallet, whether or not the wallet listed them.
pub fn build(plan: Plan, wallet: &Wallet, fee: Fee) -> Result<Built, BuildError> {
    build_within(plan, wallet, fee, Bounds::default())
}

/// Like `build`, within the Orchestrator's bounds.
pub fn build_within(plan: Plan, wallet: &Wallet, fee: Fee, bounds: Bounds) -> Result<Built, BuildError> {
    let flows = Flows::of(&plan, wallet)?;
    let (chosen, layout) = selection::fund(&plan, &flows, wallet, fee, bounds)?;
    let initiator = plan.owner.as_ref().unwrap_or(&chosen[0].address);
    let intention_set = IntentionSet {
        initiator_address: initiator.to_string(),
        tx_fee_in_sats: layout.fee,
        intentions: plan.intentions,
    };
    let inputs_to_sign = (flows.pool_inputs.len() as u32..)
        .zip(&chosen)
        .map(|(index, input)| InputToSign { index, address: input.address.clone() })
        .collect();
    let inputs: Vec<&Spendable> = flows.pool_inputs.iter().chain(&chosen).collect();
    let psbt = assemble(&inputs, &layout, &intention_set);
    let turnover = turnover(wallet, &chosen, &layout)?;
    Ok(Built {
        txid: signed_txid(&psbt),
        psbt,
        inputs_to_sign,
        intention_set,
        vbytes: layout.vbytes,
        turnover,
    })
}

fn turnover(wallet: &Wallet, chosen: &[Spendable], layout: &Layout) -> Result<Vec<Turnover>, Overflow> {
    let mut addresses = vec![&wallet.payment.address, &wallet.runes.address];
    addresses.dedup();
    let of = |address: &Address| {
        let own = chosen.iter().filter(|input| input.address == *address);
        let spent = Coins::sum(own.flat_map(|input| input.coins.iter()))?;
        Ok(Turnover { address: address.clone(), spent, received: layout.paid_to(address)? })
    };
    addresses.into_iter().map(of).collect()
}

/// Signing changes the txid if there is a nested SegWit input, which gains a script that pushes its
/// witness program.
fn signed_txid(psbt: &Psbt) -> Txid {
    let mut tx = psbt.unsigned_tx.clone();
    for (input, fields) in tx.input.iter_mut().zip(&psbt.inputs) {
        if let Some(program) =
            fields.redeem_script.as_ref().and_then(|script| <&PushBytes>::try_from(script.as_bytes()).ok())
        {
            input.script_sig.push_slice(program);
        }
    }
    tx.compute_txid()
}

fn assemble(inputs: &[&Spendable], layout: &Layout, set: &IntentionSet) -> Psbt {
    let spend = |input: &&Spendable| TxIn {
        previous_output: input.outpoint,
        sequence: Sequence::ENABLE_RBF_NO_LOCKTIME,
        ..TxIn::default()
    };
    let tx = Transaction {
        version: Version::TWO,
        lock_time: LockTime::ZERO,
        input: inputs.iter().map(spend).collect(),
        output: layout.tx_outputs(&crate::digest(set)),
    };
    let mut psbt = Psbt::from_unsigned_tx(tx).expect("no input has a script or witness");
    psbt.inputs = inputs.iter().map(|input| input.psbt_input.clone()).collect();
    psbt
}
