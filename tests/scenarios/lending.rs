//! Scenarios of the lending markets, and the helpers that they share.

mod controls;
mod debt_cap;
mod false_prices;
mod interest;
mod liquidation;
mod loans;
mod losses;
mod oracle;
mod properties;
mod queue;
mod sets;
mod tutorial;
mod wind_down;

use runeway_api::Txid;
use runeway_api::exchange::{Offer, PoolRequest};
use runeway_api::ledger::{MineRequest, Mined};
use runeway_api::lending::*;
use runeway_client::{LENDING_ID, Signer};
use runeway_tests::*;

type Quoted = Result<Offer, LendingError>;

fn twap(pool: &str) -> PriceSource {
    PriceSource::Twap {
        amm: AMM,
        pool_address: pool.to_owned(),
        window_blocks: None,
        max_debt_share_bps: None,
    }
}

#[track_caller]
fn assert_near<const N: usize>(got: [f64; N], expected: [f64; N]) {
    assert!((0..N).all(|index| (got[index] / expected[index] - 1.0).abs() < 1e-6), "{got:?} {expected:?}");
}

/// A market and its first lender, who has deposited 1 BTC.
struct Bank {
    world: World,
    market: String,
    lender: Signer,
}

impl Bank {
    /// GOLD is posted at 100 sats.
    fn new() -> Self {
        let mut world = World::default();
        let lender = world.user();
        Self { market: world.market(&lender), world, lender }
    }

    /// With the defaults, on a pool of 1 BTC and 1,000,000 GOLD that is a window old. Also returns
    /// the pool and its only provider.
    fn on_a_pool() -> (Self, String, Signer) {
        let mut world = World::default();
        let (provider, lender) = (world.user(), world.user());
        let pool = world.pool_of(&provider, [coin(BTC, 100_000_000), coin(GOLD, 1_000_000)]);
        world.mine(35).unwrap();
        let market = world.market_with(&lender, market_request(twap(&pool)));
        (Self { world, market, lender }, pool, provider)
    }

    fn borrower(&mut self, sats: u128, collateral: u128) -> Signer {
        self.world.borrower(&self.market, sats, collateral)
    }

    fn position(&mut self, owner: &Signer) -> LendingPosition {
        self.world.loan(&self.market, owner)
    }

    fn view(&mut self) -> Market {
        self.world.market_view(&self.market)
    }

    fn risk(&mut self) -> MarketRisk {
        self.world
            .query(LENDING, "get_market_risk", PoolRequest { pool_address: self.market.clone() })
            .unwrap()
    }

    /// For new risk and for liquidation.
    fn prices(&mut self) -> [f64; 2] {
        let price = self.view().price.unwrap();
        [price.for_new_risk, price.for_liquidation].map(|text| text.parse().unwrap())
    }

    fn sale_price(&mut self) -> f64 {
        self.risk().sale_price.unwrap().parse().unwrap()
    }

    /// At the pool's head.
    fn spot(&mut self, pool: &str) -> f64 {
        let reserves = self.world.reserves(pool);
        reserves[0] as f64 / reserves[1] as f64
    }

    fn set_price(&mut self, price: &str) {
        self.world.set_price(&self.market, price).unwrap();
    }

    fn set_limits(&mut self, limits: LimitChanges) {
        self.world.set_limits(&self.market, limits).unwrap();
    }

    fn mine(&mut self, blocks: u32) {
        self.world.mine(blocks).unwrap();
    }

    /// So that the market reads its pool after each.
    fn mine_singly(&mut self, blocks: u32) {
        (0..blocks).for_each(|_| self.mine(1));
    }

    /// The first block has these transactions and their ancestors, and all else stays pending.
    fn mine_only(&mut self, txids: &[Txid], blocks: u32) {
        for block in 0..blocks {
            let only = Some(if block == 0 { txids.to_vec() } else { Vec::new() });
            let request = MineRequest { blocks: 1, only, silent: None };
            self.world.update::<Mined>(ORCHESTRATOR, "mine", request).unwrap();
        }
    }

    /// Tells the market of one block that far ahead.
    fn skip(&mut self, blocks: u32) {
        let height = self.view().height + blocks;
        self.world.direct_to(LENDING).block(height, 'z', &[]).unwrap();
    }

    /// Asks for a quote, accepts it and checks the pool against the ledger.
    #[track_caller]
    fn act(&mut self, user: &Signer, quote: impl FnOnce(&mut Self, &Signer) -> Quoted) -> Offer {
        let offer = quote(self, user).unwrap();
        self.accept(user, &offer);
        offer
    }

    #[track_caller]
    fn accept(&mut self, user: &Signer, offer: &Offer) {
        self.world.accept(user, LENDING_ID, offer).unwrap();
        self.world.assert_backed(LENDING, &self.market);
    }

    fn deposit(&mut self, owner: &Signer, sats: u128) -> Quoted {
        let (pool_address, owner) = (self.market.clone(), owner.owner());
        self.world
            .lending_offer("pre_supply", DepositRequest { pool_address, owner, sats, ..Default::default() })
    }

    fn withdraw(&mut self, owner: &Signer, sats: Option<u128>) -> Quoted {
        let (pool_address, owner) = (self.market.clone(), owner.owner());
        self.world
            .lending_offer("pre_withdraw", WithdrawRequest { pool_address, owner, sats, deadline: None })
    }

    fn borrow(&mut self, owner: &Signer, sats: u128, collateral: Option<u128>) -> Quoted {
        self.world.loan_offer(&self.market, owner, sats, collateral)
    }

    fn repay(&mut self, owner: &Signer, sats: Option<u128>, collateral: Option<u128>) -> Quoted {
        let (pool_address, owner) = (self.market.clone(), owner.owner());
        let request = RepayRequest { pool_address, owner, sats, collateral, ..Default::default() };
        self.world.lending_offer("pre_repay", request)
    }

    fn pledge(&mut self, owner: &Signer, collateral: u128) -> Quoted {
        let (pool_address, owner) = (self.market.clone(), owner.owner());
        let request = AddCollateralRequest { pool_address, owner, collateral, ..Default::default() };
        self.world.lending_offer("pre_add_collateral", request)
    }

    fn release(&mut self, owner: &Signer, collateral: Option<u128>) -> Quoted {
        let (pool_address, owner) = (self.market.clone(), owner.owner());
        let request = WithdrawCollateralRequest { pool_address, owner, collateral, deadline: None };
        self.world.lending_offer("pre_withdraw_collateral", request)
    }

    fn liquidate(&mut self, owner: &Signer, borrower: &Signer, max_sats: Option<u128>) -> Quoted {
        let (pool_address, owner, borrower) = (self.market.clone(), owner.owner(), borrower.owner());
        let request = LiquidateRequest { pool_address, owner, borrower, max_sats, deadline: None };
        self.world.lending_offer("pre_liquidate", request)
    }

    /// Through pages of two.
    fn liquidatable(&mut self) -> Vec<String> {
        let mut request =
            LiquidatableRequest { pool_address: self.market.clone(), after: None, limit: Some(2) };
        let mut borrowers = Vec::new();
        loop {
            let page: runeway_api::Page<Loan, LoanCursor> =
                self.world.query(LENDING, "list_liquidatable", &request).unwrap();
            borrowers.extend(page.items.into_iter().map(|loan| loan.borrower));
            request.after = page.next;
            if request.after.is_none() {
                return borrowers;
            }
        }
    }
}
