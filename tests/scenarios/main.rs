//! Behaviour, tested on the canisters' Wasm. One binary, because each costs a link.

mod adversary;
mod amm;
mod bad_input;
mod busy;
mod cycles;
mod interfaces;
mod kernel;
mod layout;
mod lending;
mod operation;
mod orchestrator;
mod releases;
mod router;
mod vault;
mod vectors;
mod vouchers;
mod wallet_safety;
