/// A pool's number within its exchange. Never reused.
pub type PoolId = u32;

/// Orders positions, as bytes do.
pub type Rank = [u8; 32];
