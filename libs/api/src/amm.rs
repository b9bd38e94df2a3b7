//! The amm canister's interface.
