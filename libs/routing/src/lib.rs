//! Finds the best way to trade one coin for another through pools in series and in parallel.
//!
//! A search gathers a bounded neighbourhood of the two coins, ranks routes in floating point, and
//! settles the best in whole amounts. Its cost does not grow with the market.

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

pub use self::family::Families;
pub use self::limits::MAX_POOLS;
pub use self::market::Market;
pub use self::model::Model;
pub use self::pool::{CurvePool, Pool};
pub use self::survey::{Survey, Way};
pub use self::trade::{Amount, Leg, Route, Trade};
