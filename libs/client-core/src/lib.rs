//! The part of `runeway-client` that needs no network: `Client`, which builds, signs and invokes
//! transactions over any `Transport`, and `Local`, a transport into a sandbox in this process.
//!
//! Programs should depend on `runeway-client`, which re-exports all of this. The two crates are
//! apart so that the demo compiles no HTTP or TLS.
//!
//! Layers, each using only those below it:
//!
//! - `local`, `vouchers`, `transact`, `utxos`, `orchestrator`, `amm` and `ledger` add methods to `Client`
//! - `client`, `signer`, `mixed` and `modules`
//! - `error`

mod amm;
mod client;
mod error;
mod ledger;
mod local;
mod mixed;
mod modules;
mod orchestrator;
mod signer;
mod transact;
mod utxos;
mod vouchers;

pub use client::{CallKind, Canisters, Client, Decoded, Transport};
pub use error::ClientError;
pub use local::Local;
pub use mixed::mixed_to_leave_out;
pub use modules::{Modules, read_wasm};
pub use runeway_api::ledger::OPERATOR;
pub use runeway_api::{AMM_ID, LENDING_ID, VOUCHERS_ID};
pub use runeway_tx::ScriptKind;
pub use signer::{Key, Signer};
pub use transact::{STAYS_VALID, Unsigned};
pub use utxos::POSTAGE_SATS;
pub use vouchers::Vouchers;
