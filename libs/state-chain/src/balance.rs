//! The named amounts that add up to a pool's UTXO, such as its reserves and its uncollected fees.

use ree_types::{CoinBalance, CoinId};
use runeway_api::exchange::ChainError;
use runeway_tx::Overflow;

/// The sats that keep a pool's UTXO above Bitcoin's dust limit. They belong to nobody. The pool's first
/// transaction pays them, and the kernel sets them aside before any action sees the payment.
pub const CARRIER_SATS: u64 = runeway_tx::DUST_SATS;

/// A named part of a pool's UTXO.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Balance {
    pub(crate) name: &'static str,
    pub(crate) coin: CoinBalance,
    pub(crate) is_reserve: bool,
}

impl Balance {
    /// A balance that counts towards the reserves that `get_pool_info` reports.
    pub fn reserve(name: &'static str, id: CoinId, value: u128) -> Self {
        Self { name, coin: CoinBalance { id, value }, is_reserve: true }
    }

    /// A balance that is held for somebody, as fees are. It does not count as a reserve.
    pub fn owed(name: &'static str, id: CoinId, value: u128) -> Self {
        Self { name, coin: CoinBalance { id, value }, is_reserve: false }
    }
}

pub(crate) fn overflow(Overflow(coin): Overflow) -> ChainError {
    ChainError::Overflow(coin)
}
