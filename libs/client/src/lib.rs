//! Deploys Runeway, and signs and invokes its transactions.

mod amm;
mod client;
mod error;
mod ledger;
mod local;
mod signer;
mod transact;

pub use client::{AMM_ID, CallKind, Canisters, Client, Decoded, LENDING_ID, Transport};
pub use error::ClientError;
pub use local::{Local, OPERATOR, read_wasm};
pub use runeway_tx::ScriptKind;
pub use signer::{Key, Signer};
pub use transact::Unsigned;
