//! The limits that several methods share.

/// The most blocks that one call mines, undoes or replays.
pub const MAX_BLOCKS: u32 = 1_000;
