//! What every Runeway canister needs from the Internet Computer, whatever its job. That includes
//! endpoints that reject bad input instead of trapping, calls with a time limit, an owner, a status and
//! a log, and the encoding of stable memory.
//!
//! # Layers
//!
//! From top to bottom. A module imports only modules that come after it in this list.
//!
//! 1. Methods that a canister exports: `operation`, `metrics`, `watchers`, `ownership` and `log`.
//! 2. Talking to the system and to other canisters: `call`, `cycles`, `endpoint`, `alarm` and `deployment`.
//! 3. Stable memory: `memory`, `record` and `cbor`.
//! 4. Plain helpers: `claims`, `rate_limit` and `time`.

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
