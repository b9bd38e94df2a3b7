//! The keys by which pools are named and positions are sorted.

/// A pool's number within its exchange. A number is never reused.
pub type PoolId = u32;

/// A position's sort key, which is compared byte by byte. See `Exchange::rank`.
pub type Rank = [u8; 32];
