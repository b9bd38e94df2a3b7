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

pub const MAX_WALLET_UTXOS: usize = 1_000;
