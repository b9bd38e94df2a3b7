//! Reads and builds the Bitcoin transactions that trade with REE's pools. Each such transaction comes
//! with *intentions*, which say what it asks of each pool: an action, and the coins in and out. The
//! crate is pure, with no I/O and no clock, so canisters and clients share it.
//!
//! # Layers
//!
//! From top to bottom. A module imports only modules that come after it in this list.
//!
//! 1. Building a transaction, and verifying a signed message: `build` and `message`.
//! 2. Checking and signing a transaction: `standard`, `signature`, `splice`, `allocation` and `binding`.
//! 3. Parsing: `psbt` and `address`.
//! 4. Plain values: `coins`, `limits` and `text`.

mod address;
mod allocation;
mod binding;
mod build;
mod coins;
mod limits;
mod message;
mod psbt;
mod signature;
mod splice;
mod standard;
mod text;

pub use address::{AddressError, MAX_ADDRESS_BYTES, ScriptKind, parse_address};
pub use allocation::{Allocation, allocate};
pub use binding::{Binding, Digest, digest, needs_binding, read_binding};
pub use build::{
    Account, Bounds, BuildError, Built, Fee, InputToSign, Plan, Turnover, Wallet, WalletUtxo, build,
    build_within, runestone_bytes,
};
pub use coins::{Coins, Overflow};
pub use limits::{
    DUST_SATS, MAX_COINS, MAX_INPUTS, MAX_INTENTIONS, MAX_OUTPUTS, MAX_RUNESTONE_BYTES, MAX_WALLET_UTXOS,
};
pub use message::{MessageError, encode_message_signature, message_psbt, verify_message};
pub use psbt::{PsbtError, ReadPsbt, decode_psbt, encode_psbt, finalize};
pub use signature::{SignatureError, has_weak_sighash, verify_input, verify_key_spend};
pub use splice::{has_room_for_signatures, with_key_spend};
pub use standard::{ChainTip, Unrelayable, check_standard};
pub use text::quoted;
