use candid::CandidType;
use runeway_api::Txid;
use runeway_api::exchange::{Offer, PoolState, PositionRequest};
use runeway_api::lending::{
    CreateMarketRequest, DepositRequest, LendingError, LendingPosition, SetPriceRequest,
};
use runeway_client::{LENDING_ID, Signer};

use crate::{GOLD, LENDING, World};

impl World {
    /// Lends up to half of GOLD's value, at 100 sats a unit. `lender` has deposited 1 BTC.
    pub fn market(&mut self, lender: &Signer) -> String {
        let request = CreateMarketRequest { collateral: GOLD, max_ltv_bps: 5_000, price: "100".to_owned() };
        let market = self.update::<PoolState>(LENDING, "create_market", request).unwrap().address;
        self.lend(lender, "pre_deposit", DepositRequest { pool_address: market.clone(), sats: 100_000_000 });
        self.mine(1).unwrap();
        market
    }

    pub fn lending_offer(&mut self, method: &str, request: impl CandidType) -> Result<Offer, LendingError> {
        self.ask(LENDING, method, request)
    }

    /// Accepts what a `pre_*` method offers.
    pub fn lend(&mut self, user: &Signer, method: &str, request: impl CandidType) -> Txid {
        let offer = self.lending_offer(method, request).unwrap();
        self.accept(user, LENDING_ID, &offer).unwrap()
    }

    pub fn loan(&mut self, market: &str, owner: &Signer) -> LendingPosition {
        let request = PositionRequest { pool_address: market.to_owned(), owner: owner.owner() };
        self.ask::<_, LendingError>(LENDING, "get_position", request).unwrap()
    }

    pub fn set_price(&mut self, market: &str, price: &str) -> Result<(), LendingError> {
        self.tell(
            LENDING,
            "set_price",
            SetPriceRequest { pool_address: market.to_owned(), price: price.to_owned() },
        )
    }
}
