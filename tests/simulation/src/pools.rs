//! The coins of a run, and the pools and markets that its users know of.

use runeway_api::CoinId;
use runeway_api::amm::{CONSTANT_PRODUCT, CONSTANT_PRODUCT_LOW_SHARE};
use runeway_tests::{BTC, GOLD, SILVER};

pub const BULLION: CoinId = CoinId { block: 840_000, tx: 3 };
pub const COINS: [CoinId; 4] = [BTC, GOLD, SILVER, BULLION];

/// The coins that have vouchers.
pub const VAULT_COINS: [CoinId; 3] = [BTC, GOLD, SILVER];
/// The vaults that are funded before the faults start, each with what its deposit is worth in sats.
pub const OLD_VAULTS: [(CoinId, u128); 5] =
    [(BTC, 250_000_000), (BTC, 250_000_000), (GOLD, 150_000_000), (GOLD, 150_000_000), (SILVER, 280_000_000)];

/// So many pools and markets are funded before the faults start. Those after them are *young*.
pub const OLD_POOLS: usize = 5;
pub const OLD_MARKETS: usize = 2;

#[derive(Clone)]
pub struct Pool {
    pub address: String,
    pub coins: [CoinId; 2],
}

#[derive(Clone)]
pub struct Market {
    pub address: String,
    pub rune: CoinId,
}

/// A type that no old pool of these coins has, unless both are taken.
pub fn young_type(coins: [CoinId; 2]) -> &'static str {
    if coins.contains(&BULLION) { CONSTANT_PRODUCT } else { CONSTANT_PRODUCT_LOW_SHARE }
}

/// What so many sats buy of a coin at the opening prices.
pub fn worth(coin: CoinId, sats: u128) -> u128 {
    match coin {
        GOLD => sats / 100,
        SILVER => sats * 8,
        _ => sats,
    }
}
