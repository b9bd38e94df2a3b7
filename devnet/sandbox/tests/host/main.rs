//! The sandbox, driven through the probe canister. Build that first: `scripts/canisters probe`.

mod billing;
mod calls;
mod faults;
mod interface;
mod lifecycle;
mod limits;
mod management;
mod messages;
mod modules;
mod queries;
mod scheduling;
#[path = "../../../../tests/probe/src/script.rs"]
mod script;
mod support;
