//! What a balance is of: a coin, or the shares of one of the ledger's pools.

use std::fmt;

use minicbor::{Decode, Encode};
use runeway_api::CoinId;
use runeway_api::vouchers::VoucherError;
use runeway_canister::cbor;
use runeway_tx::quoted;

/// The id of one of the ledger's pools. They count up from zero.
pub type PoolNumber = u32;

/// A byte for the kind of asset, and then two big-endian numbers, so that keys sort as assets do.
pub type AssetKey = [u8; 13];

pub const BTC: CoinId = CoinId::btc();
pub const SATS: Asset = Asset::Coin(BTC);

#[derive(Clone, Copy, Debug, Decode, Encode, PartialEq, Eq, PartialOrd, Ord)]
pub enum Asset {
    #[n(0)]
    Coin(#[cbor(n(0), with = "cbor::coin")] CoinId),
    #[n(1)]
    Shares(#[n(0)] PoolNumber),
}

impl Asset {
    pub fn parse(text: &str) -> Result<Self, VoucherError> {
        let read = text.split_once(':').and_then(|(first, second)| match (first, second.parse().ok()?) {
            ("shares", pool) => Some(Self::Shares(pool)),
            (block, tx) => Some(Self::Coin(CoinId { block: block.parse().ok()?, tx })),
        });
        let rule = "is neither a coin's id, such as 0:0, nor a pool's shares, such as shares:7";
        read.ok_or_else(|| VoucherError::invalid(format!("{} {rule}", quoted(text))))
    }

    pub fn key(self) -> AssetKey {
        let (kind, high, low) = match self {
            Self::Coin(CoinId { block, tx }) => (0u128, block, tx),
            Self::Shares(pool) => (1, 0, pool),
        };
        let number = kind << 96 | u128::from(high) << 32 | u128::from(low);
        *number.to_be_bytes().last_chunk().expect("13 of 16 bytes")
    }

    pub fn from_key(key: AssetKey) -> Self {
        let number = key.iter().fold(0u128, |number, &byte| number << 8 | u128::from(byte));
        match key[0] {
            0 => Self::Coin(CoinId { block: (number >> 32) as u64, tx: number as u32 }),
            _ => Self::Shares(number as u32),
        }
    }
}

impl From<CoinId> for Asset {
    fn from(coin: CoinId) -> Self {
        Self::Coin(coin)
    }
}

impl fmt::Display for Asset {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Coin(coin) => coin.fmt(f),
            Self::Shares(pool) => write!(f, "shares:{pool}"),
        }
    }
}
