//! The router canister's interface.
