//! The network's published resource limits, except where a comment says otherwise.

const MIB: usize = 1024 * 1024;

pub const UPDATE_INSTRUCTIONS: u64 = 40_000_000_000;
/// Shared by a composite query and every call under it.
pub const QUERY_INSTRUCTIONS: u64 = 5_000_000_000;
/// Shared by `pre_upgrade` and `post_upgrade`.
pub const INSTALL_INSTRUCTIONS: u64 = 300_000_000_000;

pub const INSPECTION_INSTRUCTIONS: u64 = 200_000_000;

/// What each call from a composite query takes out of `QUERY_INSTRUCTIONS`.
pub const QUERY_CALL_INSTRUCTIONS: u64 = 50_000_000;
pub const QUERY_DEPTH: u32 = 6;

/// The limit between subnets, applied to all: two canisters cannot count on sharing one.
pub const MESSAGE_BYTES: usize = 2 * MIB;
pub const QUERY_REPLY_BYTES: usize = 3 * MIB;

pub const MODULE_BYTES: u64 = 100 * MIB as u64;

pub const CALL_TIMEOUT_SECONDS: u32 = 300;
/// The most calls that one canister may have open to another.
pub const OPEN_CALLS: usize = 500;
pub const CERTIFIED_DATA_BYTES: usize = 32;
pub const FREEZING_SECONDS: u64 = 30 * 86_400;
pub const DERIVATION_PATH_LENGTH: usize = 255;

/// Less than the network allows, because here it is all held in memory.
pub const STABLE_MEMORY_BYTES: u64 = 32 << 30;
