//! Builds the unsigned PSBT that carries out a list of intentions from a wallet's UTXOs.

mod flows;
mod layout;
mod runestone;
mod selection;
mod wallet;

use std::collections::BTreeMap;

use bitcoin::absolute::LockTime;
use bitcoin::script::PushBytes;
use bitcoin::transaction::Version;
use bitcoin::{Address, Network, Psbt, Sequence, Transaction, TxIn, Txid};
use ree_types::{CoinId, Intention, IntentionSet, Utxo};

pub use self::runestone::runestone_bytes;
pub use self::wallet::{Account, MAX_WALLET_UTXOS, Wallet, WalletUtxo};
use self::{flows::Flows, layout::Layout, wallet::Spendable};
use crate::{
    AddressError, Coins, DUST_SATS, MAX_COINS, MAX_INPUTS, MAX_INTENTIONS, MAX_OUTPUTS, MAX_RUNESTONE_BYTES,
    Overflow,
};

/// What a transaction is to do.
#[derive(Clone, Debug)]
pub struct Plan {
    pub network: Network,
    /// In the order of execution. Each `from` is a pool of the plan or an address of the wallet.
    pub intentions: Vec<Intention>,
    /// Each pool's UTXO, by address. A pool that has none yet is left out.
    pub pool_utxos: BTreeMap<String, Utxo>,
    /// What the wallet pays on, out of its inputs or of what the pools pay it. An address that is
    /// here gets this much, whatever the intentions' `to` say.
    pub payments: BTreeMap<Address, Coins>,
    /// The wallet address that must sign and be the initiator, because it owns a position.
    pub owner: Option<Address>,
    /// Binds the intentions to the transaction even where the exchanges do not insist.
    pub bind: bool,
}

/// What the Orchestrator allows of a transaction, where that is less than the builder's own limits.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Bounds {
    pub max_inputs: usize,
    pub min_output_sats: u64,
    /// Each kind of rune that an address gets has an output of its own.
    pub separates_runes: bool,
}

impl Bounds {
    pub fn new(max_inputs: u32, min_output_sats: u64, separates_runes: bool) -> Self {
        let max_inputs = (max_inputs as usize).min(MAX_INPUTS);
        Self { max_inputs, min_output_sats: min_output_sats.max(DUST_SATS), separates_runes }
    }
}

impl Default for Bounds {
    fn default() -> Self {
        Self { max_inputs: MAX_INPUTS, min_output_sats: DUST_SATS, separates_runes: false }
    }
}

/// The miner is paid the greater of the two.
#[derive(Clone, Copy, Debug, Default)]
pub struct Fee {
    pub sats_per_kvb: u64,
    pub at_least: u64,
}

impl Fee {
    /// How often to rebuild for a fee floor: a higher fee can take another input, which raises it.
    pub const MAX_ROUNDS: usize = 6;

    /// The fee that meets `floor` at a size of `vbytes`, and grows in step with any larger size.
    pub fn meeting(floor: u64, vbytes: u64) -> Self {
        Self { sats_per_kvb: floor.saturating_mul(1000) / vbytes.max(1), at_least: floor }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct InputToSign {
    pub index: u32,
    pub address: Address,
}

#[derive(Clone, Debug)]
pub struct Built {
    pub psbt: Psbt,
    pub inputs_to_sign: Vec<InputToSign>,
    pub intention_set: IntentionSet,
    /// Once signed, at most.
    pub vbytes: u64,
    /// Once signed.
    pub txid: Txid,
    /// For each of the wallet's addresses.
    pub turnover: Vec<Turnover>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Turnover {
    pub address: Address,
    pub spent: Coins,
    pub received: Coins,
}

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum BuildError {
    #[error(transparent)]
    Address(#[from] AddressError),
    #[error(transparent)]
    Overflow(#[from] Overflow),
    #[error("a transaction has 1 to {MAX_INTENTIONS} intentions, with up to {MAX_COINS} coins a side")]
    IntentionCount,
    #[error("an intention moves nothing, or names an amount of zero")]
    ZeroAmount,
    #[error("{0} is neither one of the wallet's addresses nor a pool of this transaction")]
    ForeignAddress(String),
    #[error("{0} is a pool, and only an intention can pay it")]
    WalletIsPool(String),
    #[error("{0} needs the public key that it was made from")]
    PublicKey(String),
    #[error("offer at most {MAX_WALLET_UTXOS} UTXOs")]
    TooManyUtxos,
    #[error("{0} is offered twice, or lists BTC or more than {MAX_COINS} coins among its runes")]
    InvalidUtxo(String),
    #[error("{0} is not a rune's id")]
    InvalidRune(CoinId),
    #[error("{0} has to sign, and none of its UTXOs is offered")]
    NothingToSign(String),
    #[error("the wallet lacks {}", Coins::single(*coin, *missing))]
    InsufficientFunds { coin: CoinId, missing: u128 },
    #[error("pool {0} does not hold what the intentions take from it")]
    PoolOverdrawn(String),
    #[error("{address} would get {sats} sats; an output needs {DUST_SATS}")]
    Dust { address: String, sats: u64 },
    #[error("the runestone needs {0} bytes and may have {MAX_RUNESTONE_BYTES}; move fewer runes at once")]
    RunestoneTooLarge(usize),
    #[error("this needs more than {MAX_INPUTS} inputs or {MAX_OUTPUTS} outputs; merge small UTXOs first")]
    TooLarge,
    #[error(
        "this needs more than {0} inputs, the most that REE takes; merge small UTXOs first, or move less"
    )]
    TooManyInputs(usize),
    #[error("{address} would get {sats} sats, and REE takes no output under {least}")]
    BelowLeastOutput { address: String, sats: u64, least: u64 },
    #[error("pool {0} would hold two runes in one output")]
    MixedPool(String),
}

/// Spends only UTXOs of `wallet`, and as few as it can. Every rune's receiver is named in an
/// edict, runes that ride on a spent UTXO return to the wallet, listed or not, and no output is dust.
pub fn build(plan: Plan, wallet: &Wallet, fee: Fee) -> Result<Built, BuildError> {
    build_within(plan, wallet, fee, Bounds::default())
}

/// The same within the Orchestrator's bounds.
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

/// A nested SegWit input gains a script that pushes its witness program.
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
