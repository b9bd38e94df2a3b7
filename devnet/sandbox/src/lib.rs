//! Runs Internet Computer canisters on one machine, deterministically.
//!
//! A [`Sandbox`] executes the Wasm that is deployed, one message at a time, by the rules of the Internet
//! Computer interface specification. Its seed decides which ready message goes next, its clock moves
//! only when told to, and a [`Fault`] can hold, refuse or trap a chosen call.
//!
//! It is a development host, not a replica:
//!
//! - Instructions are wasmtime's fuel, plus one for each byte of stable memory copied. They show how a
//!   cost grows, not what the network would charge.
//! - Canisters pay for messages, instructions, calls and storage at the published prices, and freeze.
//! - Anyone can compute the signing keys. Never send real funds to them.
//! - The management canister has only `schnorr_public_key`, `sign_with_schnorr` and `raw_rand`.
//! - Heartbeats and start functions do not run, and messages are inspected only on request.
//!
//! The layers, from top to bottom. A module uses only those that are listed after it.
//!
//! - `snapshot`, `lifecycle`, `scheduler`, `delivery`, `query` and `billing` add the operations of a
//!   [`Sandbox`].
//! - `sandbox` holds the state, whose parts are in `context`, `queue`, `fault`, `tap` and `management`.
//! - `canister`, `instance`, `program`, `ic0` and `system` run one message in one canister.
//! - `stable`, `subnet`, `logs`, `call`, `fees` and `limits` are the basic types and numbers.

mod billing;
mod call;
mod canister;
mod context;
mod delivery;
mod fault;
mod fees;
mod ic0;
mod instance;
mod lifecycle;
mod limits;
mod logs;
mod management;
mod program;
mod query;
mod queue;
mod sandbox;
mod scheduler;
mod snapshot;
mod stable;
mod subnet;
mod system;
mod tap;

pub use call::{Call, CallId, Reject, RejectCode};
pub use fault::{Fault, FaultId};
pub use fees::Fees;
pub use lifecycle::{CanisterInfo, InstallMode, canister_id};
pub use logs::LogRecord;
pub use program::{Metadata, ModuleHash, precompile};
pub use sandbox::{Sandbox, Trap};
pub use snapshot::Snapshot;
pub use subnet::Certifier;
pub use system::Status;
