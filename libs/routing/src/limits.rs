//! The bounds that several parts of the search share.

/// The most pools in one route.
pub const MAX_POOLS: usize = 8;

/// How many routes of each size the search keeps.
pub(crate) const BEAM: usize = 24;
