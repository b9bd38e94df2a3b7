//! Helpers that open lending markets, set their prices, and lend and borrow in them.

use candid::CandidType;
use runeway_api::Txid;
use runeway_api::exchange::{Offer, PoolRequest, PositionRequest};
use runeway_api::lending::*;
use runeway_client::{LENDING_ID, Signer};

use crate::{GOLD, LENDING, World};

/// The request for a market that lends against GOLD, with every default.
pub fn market_request(price_source: PriceSource) -> CreateMarketRequest {
    CreateMarketRequest {
        collateral: GOLD,
        price_source,
        liquidation_ltv_bps: None,
        rate_curve: None,
        limits: None,
    }
}

impl World {
    /// The caller as the poster of prices.
    pub fn posted(&self) -> PriceSource {
        PriceSource::Posted { poster: self.transport.sender }
    }

    /// Opens a market in which `lender` has deposited 1 BTC. Its posted price of 100 sats for GOLD does
    /// not go stale.
    pub fn market(&mut self, lender: &Signer) -> String {
        let forever = Some(u32::MAX);
        let limits = LimitChanges {
            max_price_age_blocks: forever,
            max_price_age_seconds: forever,
            ..Default::default()
        };
        let market = self.market_with(
            lender,
            CreateMarketRequest { limits: Some(limits), ..market_request(self.posted()) },
        );
        self.set_price(&market, "100").unwrap();
        market
    }

    pub fn market_with(&mut self, lender: &Signer, request: CreateMarketRequest) -> String {
        let market = self.update::<Market>(LENDING, "create_market", request).unwrap().state.address;
        let deposit = DepositRequest {
            pool_address: market.clone(),
            owner: lender.owner(),
            sats: 100_000_000,
            ..Default::default()
        };
        self.lend(lender, "pre_supply", deposit);
        self.mine(1).unwrap();
        market
    }

    pub fn lending_offer(&mut self, method: &str, request: impl CandidType) -> Result<Offer, LendingError> {
        self.ask(LENDING, method, request).map(|quote: LendingQuote| quote.offer)
    }

    /// Accepts what a `pre_*` method offers.
    pub fn lend(&mut self, user: &Signer, method: &str, request: impl CandidType) -> Txid {
        let offer = self.lending_offer(method, request).unwrap();
        self.accept(user, LENDING_ID, &offer).unwrap()
    }

    pub fn loan_offer(
        &mut self,
        market: &str,
        owner: &Signer,
        sats: u128,
        collateral: Option<u128>,
    ) -> Result<Offer, LendingError> {
        let (pool_address, owner) = (market.to_owned(), owner.owner());
        self.lending_offer(
            "pre_loan",
            BorrowRequest { pool_address, owner, sats, collateral, deadline: None },
        )
    }

    /// A new user who has borrowed, in a block.
    pub fn borrower(&mut self, market: &str, sats: u128, collateral: u128) -> Signer {
        let user = self.user();
        let offer = self.loan_offer(market, &user, sats, Some(collateral)).unwrap();
        self.accept(&user, LENDING_ID, &offer).unwrap();
        self.mine(1).unwrap();
        user
    }

    pub fn loan(&mut self, market: &str, owner: &Signer) -> LendingPosition {
        let request = PositionRequest { pool_address: market.to_owned(), owner: owner.owner() };
        self.query(LENDING, "get_position", request).unwrap()
    }

    pub fn market_view(&mut self, market: &str) -> Market {
        self.query(LENDING, "get_market", PoolRequest { pool_address: market.to_owned() }).unwrap()
    }

    pub fn set_price(&mut self, market: &str, price: &str) -> Result<(), LendingError> {
        self.tell(
            LENDING,
            "post_price",
            PostPriceRequest { pool_address: market.to_owned(), price: price.to_owned() },
        )
    }

    pub fn set_limits(&mut self, market: &str, limits: LimitChanges) -> Result<Limits, LendingError> {
        self.tell(LENDING, "set_limits", SetLimitsRequest { pool_address: market.to_owned(), limits })
    }
}
