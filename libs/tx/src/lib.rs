//! Reads and builds the Bitcoin transactions that carry intentions. Pure: no I/O, no clock.

mod address;
mod allocation;
mod binding;
mod build;
mod coins;
mod psbt;
mod signature;
mod splice;
mod standard;

pub use address::{AddressError, MAX_ADDRESS_BYTES, ScriptKind, parse_address};
pub use allocation::{Allocation, allocate};
pub use binding::{Binding, Digest, digest, needs_binding, read_binding};
pub use build::{
    Account, Bounds, BuildError, Built, Fee, InputToSign, MAX_WALLET_UTXOS, Plan, Turnover, Wallet,
    WalletUtxo, build, build_within, runestone_bytes,
};
pub use coins::{Coins, Overflow};
pub use psbt::{PsbtError, ReadPsbt, decode_psbt, encode_psbt, finalize};
pub use signature::{SignatureError, has_weak_sighash, verify_input, verify_key_spend};
pub use splice::{has_room_for_signatures, with_key_spend};
pub use standard::{ChainTip, Unrelayable, check_standard};

/// The smallest output that REE accepts, and so the sats that carry a rune.
pub const DUST_SATS: u64 = 546;

/// The longest OP_RETURN script that every node relays.
pub const MAX_RUNESTONE_BYTES: usize = 83;

/// The most inputs, and the most outputs, of a transaction that is read or built.
pub const MAX_INPUTS: usize = 128;
pub const MAX_OUTPUTS: usize = 128;

/// The most intentions in a set, and the most coins on either side of one.
pub const MAX_INTENTIONS: usize = 16;
pub const MAX_COINS: usize = 8;

/// Users' text, cut short and quoted, for an error message.
pub fn quoted(text: &str) -> String {
    const MAX_CHARS: usize = 90;
    match text.char_indices().nth(MAX_CHARS) {
        Some((end, _)) => format!("{:?}…", &text[..end]),
        None => format!("{text:?}"),
    }
}
