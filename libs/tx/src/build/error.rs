//! Every reason for which the builder cannot make a transaction.

use ree_types::CoinId;

use crate::{
    AddressError, Coins, DUST_SATS, MAX_COINS, MAX_INPUTS, MAX_INTENTIONS, MAX_OUTPUTS, MAX_RUNESTONE_BYTES,
    MAX_WALLET_UTXOS, Overflow,
};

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
