//! What an account can ask of the ledger. Each operation writes into `Changes`, and nowhere else.
//!
//! `rules` says who may run each, when and for what fee. `expiry` returns the orders whose time is up.

pub mod expiry;
mod liquidity;
mod orders;
mod release;
pub mod rules;
mod sessions;
pub mod swap;
mod transfer;
