//! The limits on the size of a transaction, its intentions and its wallet.

/// The smallest output that REE accepts. An output that is only there for its runes has this many sats.
pub const DUST_SATS: u64 = 546;

/// The longest OP_RETURN script that every node relays.
pub const MAX_RUNESTONE_BYTES: usize = 83;

/// The most inputs of a transaction that is read or built.
pub const MAX_INPUTS: usize = 128;
/// The most outputs of a transaction that is read or built.
pub const MAX_OUTPUTS: usize = 128;

/// The most intentions in a set.
pub const MAX_INTENTIONS: usize = 16;
/// The most coins on either side of an intention.
pub const MAX_COINS: usize = 8;

/// The most UTXOs that a wallet may offer to the builder.
pub const MAX_WALLET_UTXOS: usize = 1_000;
