//! Shortcuts for opening a pool of the AMM and quoting its liquidity.

use runeway_api::amm::{AddLiquidityRequest, AmmPool, CONSTANT_PRODUCT, CreatePoolRequest, LiquidityQuote};
use runeway_api::{CoinBalance, CoinId};

use crate::{Client, ClientError, Transport};

impl<T: Transport> Client<T> {
    /// Returns the address of a new constant-product pool.
    pub fn create_pool(&mut self, coins: (CoinId, CoinId)) -> Result<String, ClientError> {
        self.create_pool_of_type(coins, CONSTANT_PRODUCT)
    }

    pub fn create_pool_of_type(
        &mut self,
        coins: (CoinId, CoinId),
        pool_type: &str,
    ) -> Result<String, ClientError> {
        let request = CreatePoolRequest { coins, pool_type: Some(pool_type.to_owned()) };
        Ok(self.update::<AmmPool>(self.canisters.amm, "create_pool", request)?.state.address)
    }

    pub fn pre_add_liquidity(
        &mut self,
        pool_address: &str,
        desired: &[CoinBalance],
    ) -> Result<LiquidityQuote, ClientError> {
        let (pool_address, desired) = (pool_address.to_owned(), desired.to_vec());
        let request = AddLiquidityRequest { pool_address, desired, ..AddLiquidityRequest::default() };
        self.query(self.canisters.amm, "pre_add_liquidity", request)
    }
}
