//! Every reason for which `execute_tx` refuses a transaction, with the text that the caller gets.

use bitcoin::{OutPoint, Txid};
use ree_types::CoinId;
use runeway_api::exchange::ChainError;
use runeway_tx::{Coins, Overflow, PsbtError, SignatureError, Unrelayable, quoted};

use crate::CARRIER_SATS;
use crate::throttle::Throttled;

/// REE's clients ask for a new quote when an error contains "pool state expired" or "Executing". So
/// those words appear in exactly the refusals that a fresh quote can cure.
#[derive(Debug, thiserror::Error)]
pub(super) enum Refusal {
    // The call.
    #[error("expected at most {limit} {what}, got {got}")]
    Limit { what: &'static str, limit: usize, got: usize },
    #[error("intention_index is {index}, but there are {count} intentions")]
    NoSuchIntention { index: u32, count: usize },
    #[error("this exchange has no such pool")]
    UnknownPool,
    #[error("initiator_address: {0}")]
    Initiator(ChainError),
    #[error("an intention both pays and takes {0}")]
    PaidAndTaken(CoinId),
    #[error("the first transaction of a pool pays {CARRIER_SATS} carrier sats, and this pays {0}")]
    CarrierMissing(u128),
    #[error(transparent)]
    Overflow(#[from] Overflow),
    #[error("{0}")]
    Action(String),
    #[error("intention {index}, for pool {pool}, would fail: {cause}")]
    Later { index: u32, pool: String, cause: Box<Refusal> },

    // The transaction.
    #[error(transparent)]
    Psbt(#[from] PsbtError),
    #[error("the PSBT's txid is {psbt}, but the call names {claimed}")]
    TxidMismatch { psbt: Txid, claimed: Txid },
    #[error("expected transaction version 1 or 2, got {0}")]
    Version(i32),
    #[error("input {0} {cause}", cause = SignatureError::WeakSighash)]
    WeakSighash(usize),
    #[error("output {vout} is dust, with {sats} sats")]
    Dust { vout: usize, sats: u64 },
    #[error(transparent)]
    Unrelayable(#[from] Unrelayable),
    #[error("the PSBT would be too long with its pools' signatures")]
    NoRoomToSign,

    // The pool's input.
    #[error("pool state expired: expected nonce {expected}, got {got}")]
    StaleNonce { expected: u64, got: u64 },
    #[error("pool state expired: expected the pool's UTXO {expected}, got {got}")]
    StaleOutpoint { expected: OutPoint, got: OutPoint },
    #[error("pool state expired: the transaction does not spend the pool's UTXO {0}")]
    PoolNotSpent(OutPoint),
    #[error("the transaction spends {0}, which is at the pool's address but is not its UTXO")]
    UnknownPoolInput(OutPoint),
    #[error("pool_utxo_spent names {0}, which is not the pool's UTXO")]
    SpentClaim(String),
    #[error("the witness_utxo of input {input} should have the pool's script and {sats} sats")]
    WrongPrevout { input: usize, sats: u128 },
    #[error("input {0} asks for a sighash type, and the pool signs with the default only")]
    PoolSighash(usize),
    #[error("input {0} belongs to a pool that has yet to sign, and has a witness already")]
    PoolWitness(usize),
    #[error(
        "another first funding of this pool was rolled back and may yet be mined; spend one of its \
         inputs, or open the pool again for a new address"
    )]
    AddressSpent,
    #[error("this pool takes nothing more until a block has its first funding")]
    FundingUnconfirmed,
    #[error("no intention of another exchange may follow this pool's first funding")]
    FundingNotLast,

    // The pool's output.
    #[error("expected one output to the pool, got {0}")]
    PoolOutputs(usize),
    #[error("expected {expected} sats in the pool's output, got {got}")]
    WrongSats { expected: u128, got: u64 },
    #[error("expected runes in the pool's output: {expected}; got {got}")]
    WrongRunes { expected: Coins, got: Coins },
    #[error("an edict sends the pool {0}, a rune that it does not hold")]
    ForeignRune(CoinId),
    #[error("the runestone is a cenotaph, which would burn every rune")]
    Cenotaph,
    #[error("the runestone sends {0} to an OP_RETURN, which burns it")]
    Burns(CoinId),
    #[error("the runestone mints or etches")]
    CreatesRunes,
    #[error("earlier edicts may use up the pool's runes: the inputs are not known to carry enough")]
    EdictsUnfunded,
    #[error("earlier edicts may use up the pool's runes, and the inputs could not be looked up: {0}")]
    RunesUnknown(String),
    #[error("any runes that the edicts leave over would go to the pool; point them at a wallet's output")]
    TakesLeftovers,
    #[error("pool_utxo_received should be output {vout} of this transaction, with {expected}")]
    ReceivedClaim { vout: usize, expected: Coins },

    // Signers.
    #[error("the intentions differ from those that the transaction's binding tag commits to")]
    BindingDiffers,
    #[error("the transaction must carry the binding tag of its intentions, because {0}")]
    Unbound(&'static str),
    #[error("the initiator {0} is a pool, and a pool owns no position")]
    OwnerIsPool(String),
    #[error("the initiator {0} must sign for its position, and has no input")]
    OwnerAbsent(String),
    #[error("the initiator {owner} must sign for its position, and its input {input} {cause}")]
    OwnerSignature { owner: String, input: usize, cause: SignatureError },
    #[error("input {input} {cause}")]
    WalletSignature { input: usize, cause: SignatureError },
    #[error("the transaction has no wallet's input")]
    NoWallet,

    // History and timing.
    #[error("this transaction has executed already")]
    AlreadyExecuted,
    #[error("this transaction executed with other intentions; send those, or sign another")]
    OtherIntentions,
    #[error("intention {0}, the pool's first, has not executed or was rolled back")]
    FirstIntentionMissing(u32),
    #[error("intention {0}, for an earlier pool of this exchange, has not executed")]
    EarlierPoolMissing(u32),
    #[error("a confirmed transaction has taken nonce {0}")]
    RivalConfirmed(u64),
    #[error("stopped until the Orchestrator reapplies {0} or anybody calls recover_outcome for it")]
    Stopped(Txid),
    #[error("Executing {0}; try again")]
    Locked(Txid),
    #[error("Executing a backlog of blocks and rollbacks; try again")]
    Backlog,
    #[error("pool state expired: this transaction was rolled back while it executed")]
    RolledBack,
    #[error("pool state expired: the pool moved while its signature was awaited")]
    MovedWhileSigning,
    #[error(transparent)]
    Reserved(#[from] ChainError),
    #[error(transparent)]
    Throttled(#[from] Throttled),
    #[error("signing failed: {0}")]
    Signing(String),
}

impl Refusal {
    pub fn later(index: u32, pool_address: &str, cause: Self) -> Self {
        Self::Later { index, pool: quoted(pool_address), cause: cause.into() }
    }
}
