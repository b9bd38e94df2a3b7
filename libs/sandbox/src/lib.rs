//! Runs Internet Computer canisters on one machine, deterministically.
//!
//! A [`Sandbox`] executes the Wasm that is deployed, one message at a time, by the rules of the
//! Internet Computer interface specification. Its seed decides which ready message goes next, its
//! clock moves only when told to, and a [`Fault`] can hold, refuse or trap a chosen call.
//!
//! It is a development host, not a replica:
//!
//! - Instructions are wasmtime's fuel, plus one for each byte of stable memory copied. They show
//!   how a cost grows, not what the network would charge.
//! - Only signatures cost cycles, besides those that a canister attaches and its callee accepts.
//! - Anyone can compute the signing keys. Never send real funds to them.
//! - Of the management canister there are `schnorr_public_key`, `sign_with_schnorr` and `raw_rand`.
//! - Certified data and heartbeats are absent, and messages are inspected only on request. A system
//!   call that the sandbox lacks traps when it is made.

mod call;
mod canister;
mod delivery;
mod fault;
mod ic0;
mod instance;
mod lifecycle;
mod limits;
mod management;
mod program;
mod query;
mod queue;
mod sandbox;
mod snapshot;
mod stable;
mod system;
mod tap;

pub use call::{Call, CallId, Reject, RejectCode};
pub use fault::{Fault, FaultId};
pub use lifecycle::{CanisterInfo, InstallMode, canister_id};
pub use program::{Metadata, ModuleHash, precompile};
pub use sandbox::{Sandbox, Trap};
pub use snapshot::Snapshot;
pub use system::Status;
