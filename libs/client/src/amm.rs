use runeway_api::amm::{AddLiquidityRequest, CreatePoolRequest, LiquidityQuote};
use runeway_api::exchange::PoolState;
use runeway_api::{CoinBalance, CoinId};

use crate::{Client, ClientError, Transport};

impl<T: Transport> Client<T> {
    /// Returns the pool's address.
    pub fn create_pool(&mut self, coins: (CoinId, CoinId)) -> Result<String, ClientError> {
        let pool: PoolState = self.update(self.canisters.amm, "create_pool", CreatePoolRequest { coins })?;
        Ok(pool.address)
    }

    pub fn pre_add_liquidity(
        &mut self,
        pool_address: &str,
        desired: &[CoinBalance],
    ) -> Result<LiquidityQuote, ClientError> {
        let request =
            AddLiquidityRequest { pool_address: pool_address.to_owned(), desired: desired.to_vec() };
        self.query(self.canisters.amm, "pre_add_liquidity", request)
    }
}
