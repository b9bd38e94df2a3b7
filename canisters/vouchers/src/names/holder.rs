//! Either end of a movement in the log.

use minicbor::{Decode, Encode};
use runeway_state_chain::PoolId;

use super::account::Account;
use super::asset::PoolNumber;

/// The index of the log's entry that placed the order.
pub type OrderId = u64;

#[derive(Clone, Copy, Debug, Decode, Encode, PartialEq, Eq)]
pub enum Holder {
    #[n(0)]
    Account(#[n(0)] Account),
    #[n(1)]
    Pool(#[n(0)] PoolNumber),
    #[n(2)]
    Order(#[n(0)] OrderId),
    /// The sats that requests have paid.
    #[n(3)]
    Fees,
    /// Where coins come from when they are credited, and go when they are released.
    #[n(4)]
    Vault(#[n(0)] PoolId),
}
