/// The most pools in one route.
pub const MAX_POOLS: usize = 8;

/// How many routes of each size are kept, and how many splits are worked out to choose them.
pub(crate) const BEAM: usize = 24;
