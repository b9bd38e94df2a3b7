//! A Rust client for Runeway. It deploys the canisters, and builds, signs and invokes transactions.
//!
//! Start with `Remote::connect` and `Client::discover`, as `examples/swap.rs` does. `Client` and
//! the rest of what needs no network come from `runeway-client-core`.
//!
//! Layers, each using only those below it:
//!
//! - `deploy`
//! - `management`, `cycles_ledger` and `proof` add methods to `Remote`
//! - `remote`
//! - `identity`

mod cycles_ledger;
mod deploy;
mod identity;
mod management;
mod proof;
mod remote;

pub use deploy::{Deployment, Event};
pub use identity::Identity;
pub use remote::Remote;
pub use runeway_client_core::*;
