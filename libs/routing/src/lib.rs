//! Finds the best way to trade one coin for another through pools in series and in parallel.
//!
//! A search gathers a bounded number of pools near the two coins, ranks routes through them in floating
//! point, and works out the best ones in whole amounts. Its cost does not grow with the market. Start at
//! [`Market::routes`].
//!
//! The layers, from top to bottom. A module uses only those that are listed after it.
//!
//! - `blend` shares a trade between pools and resting limit orders.
//! - `survey` runs a search from start to end.
//! - `settle`, `search`, `branches`, `paths` and `candidate` find routes and price them.
//! - `shape`, `graph` and `neighbourhood` arrange the pools for one search.
//! - `market`, `pool`, `model`, `trade` and `limits` define what is searched.
//! - `family` stands alone, and applies Bitcoin's limits on unconfirmed transactions.

mod blend;
mod branches;
mod candidate;
mod family;
mod graph;
mod limits;
mod market;
mod model;
mod neighbourhood;
mod paths;
mod pool;
mod search;
mod settle;
mod shape;
mod survey;
mod trade;

pub use self::blend::{Blend, Fill, Level};
pub use self::family::Families;
pub use self::limits::MAX_POOLS;
pub use self::market::Market;
pub use self::model::Model;
pub use self::pool::{CurvePool, Pool};
pub use self::survey::{Survey, Way};
pub use self::trade::{Amount, Leg, Route, Trade};
