//! Serves a sandbox on loopback, through the Internet Computer's HTTP interface.
//!
//! Replies are certified and requests' signatures are checked, so agents work with verification
//! on. Its keys are public: that tests a client, and protects nothing.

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
