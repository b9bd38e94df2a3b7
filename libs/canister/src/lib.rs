//! What every Runeway canister shares: endpoints that reject bad input instead of trapping,
//! bounded calls, ownership, status and log, and the encoding of what is kept in stable memory.

mod alarm;
mod call;
pub mod cbor;
mod claims;
pub mod cycles;
pub mod deployment;
#[doc(hidden)]
pub mod endpoint;
pub mod log;
mod memory;
mod metrics;
pub mod operation;
pub mod ownership;
mod rate_limit;
mod record;
mod time;
pub mod watchers;

pub use alarm::Alarm;
pub use call::{ask, ask_paying, ask_typed, notify};
pub use claims::{Claim, Claims};
pub use endpoint::shortened;
pub use memory::{Memory, StableMap, StableValue, memory};
pub use rate_limit::RateLimit;
pub use record::{Record, Stored, decode, encode};
pub use time::SECOND;
