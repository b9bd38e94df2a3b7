//! Helpers that add liquidity to the AMM's pools and withdraw it.

use runeway_api::amm::{AddLiquidityRequest, AmmError, LiquidityQuote, WithdrawLiquidityRequest};
use runeway_api::exchange::Offer;
use runeway_api::{CoinBalance, Txid};
use runeway_client::{AMM_ID, Signer};

use crate::{AMM, BTC, World};

impl World {
    pub fn addition(
        &mut self,
        pool: &str,
        desired: [CoinBalance; 2],
        to: Option<&str>,
    ) -> Result<Offer, AmmError> {
        let request = AddLiquidityRequest {
            pool_address: pool.to_owned(),
            desired: desired.into(),
            to: to.map(str::to_owned),
            ..Default::default()
        };
        self.ask(AMM, "pre_add_liquidity", request).map(|quote: LiquidityQuote| quote.offer)
    }

    /// A pool that a new provider has funded in a block, with runes of any amount.
    pub fn any_pool(&mut self, pool_type: &str, reserves: [CoinBalance; 2]) -> (String, Signer) {
        let provider = self.user();
        for rune in reserves.iter().filter(|coin| coin.id != BTC) {
            self.faucet(&provider.owner(), 546, &[*rune]).unwrap();
        }
        let pool = self.create_pool_of_type((reserves[0].id, reserves[1].id), pool_type).unwrap();
        let offer = self.addition(&pool, reserves, None).unwrap();
        self.accept(&provider, AMM_ID, &offer).unwrap();
        self.mine(1).unwrap();
        (pool, provider)
    }

    /// The offer to withdraw `shares`, or all the owner's shares.
    pub fn withdrawal(
        &mut self,
        pool: &str,
        owner: &Signer,
        shares: Option<u128>,
    ) -> Result<Offer, AmmError> {
        let (pool_address, owner) = (pool.to_owned(), owner.owner());
        let request = WithdrawLiquidityRequest { pool_address, owner, shares, ..Default::default() };
        self.ask(AMM, "pre_withdraw_liquidity", request).map(|quote: LiquidityQuote| quote.offer)
    }

    /// Has the owner withdraw everything, and asserts that the pool agrees with the ledger afterwards.
    #[track_caller]
    pub fn assert_leaves(&mut self, pool: &str, owner: &Signer) -> Txid {
        let offer = self.withdrawal(pool, owner, None).unwrap();
        let txid = self.accept(owner, AMM_ID, &offer).unwrap();
        assert_eq!(self.shares(pool, owner), 0);
        self.assert_backed(AMM, pool);
        txid
    }
}
