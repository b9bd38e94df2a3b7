//! What the AMM records for a whole pool (its books) and for each provider (a position). The kernel
//! stores both, and restores them when a transaction is rolled back.

use minicbor::{Decode, Encode};
use runeway_api::amm::AmmError;
use runeway_api::{CoinBalance, CoinId};
use runeway_canister::cbor;
use runeway_math::pair::Pair;
use runeway_state_chain::Coins;

use crate::action_names::{FLASH_REPAY, FLASH_SWAP};

#[derive(Clone, Decode, Encode)]
pub struct Books {
    /// In order of id, so BTC comes first. A *side* is an index into this array, 0 or 1.
    #[cbor(n(0), with = "cbor::coin_pair")]
    pub coins: [CoinId; 2],
    /// The id of the pool's type, which is its index in the settings' list of types.
    #[n(1)]
    pub pool_type: u8,
    #[n(2)]
    pub pair: Pair,
    /// The fees paid for transfers of shares. They are in sats, whichever coins the pool trades.
    #[n(3)]
    pub transfer_fees: u128,
    /// What a flash swap has taken of each reserve and not yet repaid. Always zero when a transaction
    /// ends.
    #[cbor(skip)]
    pub lent: [u128; 2],
}

/// One address's position in a pool.
#[derive(Default, PartialEq, Decode, Encode)]
pub struct Holding {
    #[n(0)]
    pub shares: u128,
}

impl Books {
    pub fn side_of(&self, coin: CoinId) -> Result<usize, AmmError> {
        let [first, second] = self.coins;
        let side = self.coins.iter().position(|&own| own == coin);
        side.ok_or_else(|| AmmError::InvalidPair(format!("the pool trades {first} and {second}, not {coin}")))
    }

    /// How much of each side's coin `coins` has.
    pub fn amounts_in(&self, coins: &Coins) -> [u128; 2] {
        self.coins.map(|coin| coins.get(coin))
    }

    /// How much of each side's coin a caller's `list` has. Refuses any other coin, and a coin that is
    /// listed twice.
    pub fn amounts_listed(&self, list: &[CoinBalance]) -> Result<[u128; 2], AmmError> {
        let mut amounts = [None; 2];
        for coin in list {
            if amounts[self.side_of(coin.id)?].replace(coin.value).is_some() {
                return Err(AmmError::InvalidRequest(format!("{} is listed twice", coin.id)));
            }
        }
        Ok(amounts.map(Option::unwrap_or_default))
    }

    pub fn balance(&self, side: usize, value: u128) -> CoinBalance {
        CoinBalance { id: self.coins[side], value }
    }

    /// Refuses while a flash swap is unpaid, because part of the reserves is then missing and they
    /// cannot be priced.
    pub fn check_nothing_lent(&self) -> Result<(), AmmError> {
        if self.lent == [0, 0] {
            return Ok(());
        }
        Err(AmmError::InvariantBroken(format!(
            "after {FLASH_SWAP}, the pool's next intention must be {FLASH_REPAY}"
        )))
    }
}
