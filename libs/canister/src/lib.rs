//! What every Runeway canister shares: endpoints that reject bad input instead of trapping,
//! and the encoding of what is kept in stable memory.

pub mod cbor;
#[doc(hidden)]
pub mod endpoint;
mod memory;
mod record;

pub use memory::{Memory, StableMap, memory};
pub use record::{Record, Stored, decode, encode};
