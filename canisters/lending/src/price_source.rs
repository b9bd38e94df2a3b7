//! Where a market gets its price: from an AMM pool, or from a principal that posts it. A source is
//! checked once, when the market is opened.

use candid::Principal;
use minicbor::{Decode, Encode};
use runeway_api::CoinId;
use runeway_api::amm::MAX_WINDOW_BLOCKS;
use runeway_api::exchange::{PoolRequest, PoolState};
use runeway_api::lending::{LendingError, PriceSource};
use runeway_canister::{ask_typed, cbor};
use runeway_math::BPS;

use crate::error::require;

const DEFAULT_WINDOW_BLOCKS: u32 = 36;
pub const DEFAULT_MAX_DEBT_SHARE_BPS: u16 = 500;
const MAX_ADDRESS_BYTES: usize = 90;

/// A `PriceSource` with its defaults filled in.
#[derive(Clone, Decode, Encode)]
pub enum Source {
    #[n(0)]
    Twap {
        #[cbor(n(0), with = "cbor::principal")]
        amm: Principal,
        #[n(1)]
        pool_address: String,
        #[n(2)]
        window_blocks: u32,
        #[n(3)]
        max_debt_share_bps: u16,
    },
    #[n(1)]
    Posted {
        #[cbor(n(0), with = "cbor::principal")]
        poster: Principal,
    },
    #[n(2)]
    Tutorial,
}

impl Source {
    /// Checks a source and fills in its defaults. A market's source can never change, so a wrong one
    /// must be refused now.
    pub async fn verified(source: PriceSource, rune: CoinId) -> Result<Self, LendingError> {
        match source {
            PriceSource::Twap { amm, pool_address, window_blocks, max_debt_share_bps } => {
                let window_blocks = window_blocks.unwrap_or(DEFAULT_WINDOW_BLOCKS);
                let max_debt_share_bps = max_debt_share_bps.unwrap_or(DEFAULT_MAX_DEBT_SHARE_BPS);
                require([
                    ((6..=MAX_WINDOW_BLOCKS).contains(&window_blocks), "window_blocks is 6 to 1,008"),
                    ((1..=BPS).contains(&max_debt_share_bps), "max_debt_share_bps is 1 to 10,000"),
                    (pool_address.len() <= MAX_ADDRESS_BYTES, "pool_address is too long for an address"),
                ])?;
                check_pair(amm, &pool_address, rune).await.map_err(LendingError::InvalidPriceSource)?;
                Ok(Self::Twap { amm, pool_address, window_blocks, max_debt_share_bps })
            }
            PriceSource::Posted { poster } if poster != Principal::anonymous() => Ok(Self::Posted { poster }),
            _ => Err(LendingError::InvalidPriceSource(
                "name a pool, or a poster that is not anonymous".to_owned(),
            )),
        }
    }
}

async fn check_pair(amm: Principal, pool_address: &str, rune: CoinId) -> Result<(), String> {
    let request = PoolRequest { pool_address: pool_address.to_owned() };
    let pool: PoolState = ask_typed(amm, "get_pool_state", request).await?;
    let reserves = pool.balances.iter().filter(|balance| balance.name == "reserve");
    if !reserves.map(|balance| balance.coin.id).eq([CoinId::btc(), rune]) {
        return Err(format!("the pool does not trade BTC and {rune}"));
    }
    // The AMM may remove a pool that is not funded.
    pool.utxo.map(|_| ()).ok_or_else(|| "the pool is not funded".to_owned())
}

impl From<Source> for PriceSource {
    fn from(source: Source) -> Self {
        match source {
            Source::Twap { amm, pool_address, window_blocks, max_debt_share_bps } => Self::Twap {
                amm,
                pool_address,
                window_blocks: Some(window_blocks),
                max_debt_share_bps: Some(max_debt_share_bps),
            },
            Source::Posted { poster } => Self::Posted { poster },
            Source::Tutorial => Self::Tutorial,
        }
    }
}
