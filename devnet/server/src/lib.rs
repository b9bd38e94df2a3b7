//! Serves a sandbox on loopback, through the Internet Computer's HTTP interface, so that real clients
//! can use it.
//!
//! Replies are certified and requests' signatures are checked, so agents work with verification on. The
//! keys are public, so this tests a client and protects nothing.
//!
//! The layers, from top to bottom. A module uses only those that are listed after it.
//!
//! - `server` has the HTTP routes, and `gateway` and `proof` answer those outside the canister API.
//! - `replica` runs requests on the sandbox.
//! - `system_canisters`, `cycles_ledger` and `management` play the network's own canisters.
//! - `state_dir` and `history` remember the state and the recent updates.
//! - `authentication` and `certification` check and make signatures.

mod authentication;
mod certification;
mod cycles_ledger;
mod gateway;
mod history;
mod management;
mod proof;
mod replica;
mod server;
mod state_dir;
mod system_canisters;

pub use gateway::Site;
pub use replica::{Replica, blank_sandbox};
pub use server::{Periodic, serve};
pub use state_dir::StateDir;
