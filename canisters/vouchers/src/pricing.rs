//! Finds the resting orders and pools that give a trade its best price, and books the trade with them.
//!
//! `search` and `path` make a `Deal`, which is defined in `deal`.

mod deal;
mod path;
mod search;

pub use self::deal::{Deal, Leg};
pub use self::path::along;
pub use self::search::{best, best_within};
