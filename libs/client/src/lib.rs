//! Deploys Runeway, and signs and invokes its transactions.

mod amm;
mod client;
mod cycles_ledger;
mod deploy;
mod error;
mod identity;
mod ledger;
mod local;
mod management;
mod modules;
mod orchestrator;
mod proof;
mod remote;
mod signer;
mod transact;
mod utxos;

pub use client::{CallKind, Canisters, Client, Decoded, Transport};
pub use deploy::{Deployment, Event};
pub use error::ClientError;
pub use identity::Identity;
pub use local::Local;
pub use modules::{Modules, read_wasm};
pub use remote::Remote;
pub use runeway_api::ledger::OPERATOR;
pub use runeway_api::{AMM_ID, LENDING_ID};
pub use runeway_tx::ScriptKind;
pub use signer::{Key, Signer};
pub use transact::Unsigned;
pub use utxos::POSTAGE_SATS;
