//! The lending canister's interface.
