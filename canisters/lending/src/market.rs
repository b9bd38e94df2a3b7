//! A market's books and accounts, as the kernel stores them.

use minicbor::{Decode, Encode};
use runeway_api::CoinId;
use runeway_api::lending::{LendingError, action};
use runeway_canister::cbor;
use runeway_math::credit::Credit;
use runeway_math::interest::{KinkedRate, growth};
use runeway_math::{BPS, MathError, U256};
use runeway_state_chain::{Action, Balance, Draft, Exchange, Order, Pool, PoolId, Rank};

use crate::terms::{self, Terms};
use crate::{
    borrow, collateral, collect_fees, deposit, flash_loan, liquidate, oracle, queue, repay, size, solvency,
    withdraw,
};

pub struct Lending;

#[derive(Clone, Decode, Encode)]
pub struct Books {
    #[cbor(n(0), with = "cbor::coin")]
    pub rune: CoinId,
    #[n(1)]
    pub liquidation_ltv_bps: u16,
    #[n(2)]
    pub rate: KinkedRate,
    #[n(3)]
    pub credit: Credit,
    #[n(4)]
    pub collateral: u128,
    /// The clock at the last accrual. Zero is before the exchange's first block.
    #[n(5)]
    pub accrued_at: u32,
    /// As it was then, so that a change is not backdated.
    #[n(6)]
    pub protocol_share_bps: u16,
    #[n(7)]
    pub written_off: u128,
    /// The part of the cash that a flash loan has taken. No transaction ends with any.
    #[cbor(skip)]
    pub lent: u128,
    #[cbor(skip)]
    pub so_far: SoFar,
}

/// What the transaction has done. After the first two, its initiator may be insolvent until it ends.
#[derive(Clone, Copy, Default)]
pub struct SoFar {
    pub borrowed: bool,
    pub released: bool,
    pub liquidated: bool,
    /// Supply has left, at a worth that depended on the loans as they then stood.
    pub withdrew: bool,
}

impl SoFar {
    pub fn has_new_risk(self) -> bool {
        self.borrowed || self.released
    }
}

#[derive(Clone, Copy, Default, PartialEq, Decode, Encode)]
pub struct Account {
    #[n(0)]
    pub supply_shares: u128,
    #[n(1)]
    pub debt_shares: u128,
    #[n(2)]
    pub collateral: u128,
}

impl Exchange for Lending {
    type Pool = Books;
    type Position = Account;
    type Terms = Terms;
    type Error = LendingError;

    const ACTIONS: &'static [(&'static str, Action<Self>)] = &[
        (action::DEPOSIT, deposit::apply),
        (action::WITHDRAW, withdraw::apply),
        (action::BORROW, borrow::apply),
        (action::REPAY, repay::apply),
        (action::ADD_COLLATERAL, collateral::add),
        (action::WITHDRAW_COLLATERAL, collateral::withdraw),
        (action::LIQUIDATE, liquidate::apply),
        (action::FLASH_LOAN, flash_loan::take),
        (action::FLASH_REPAY, flash_loan::repay),
        (action::COLLECT_FEES, collect_fees::apply),
    ];

    /// A market has no other pool that lenders could turn to.
    const FUNDING_COMES_LAST: bool = true;

    fn terms(id: PoolId, books: &Books) -> Terms {
        Terms::now(id, books)
    }

    fn later_terms(id: PoolId, books: &Books) -> Option<Terms> {
        Some(Terms::now(id, books).later())
    }

    /// The oracle pool may have crashed since the last block. Only a pool's price has a margin.
    fn needs_fresh_terms(after: &Draft<Self>) -> bool {
        let owes = after.positions.owners_change().is_some_and(|(_, account)| account.debt_shares > 0);
        owes && after.pool.so_far.has_new_risk()
            && after.terms.prices.is_some_and(|prices| prices.margin_bps > 0)
    }

    async fn refresh_terms(id: PoolId) {
        oracle::refresh_pending(id).await;
    }

    fn balances(books: &Books) -> Vec<Balance> {
        vec![
            Balance::reserve("cash", CoinId::btc(), books.available()),
            Balance::reserve("collateral", books.rune, books.collateral),
        ]
    }

    fn check_solvency(_: &Books, after: &Draft<Self>) -> Result<(), LendingError> {
        solvency::check(after)
    }

    fn is_exit(orders: &[Order]) -> bool {
        queue::is_exit(orders)
    }

    fn places_to_leave(orders: &[Order]) -> u32 {
        queue::places_to_leave(orders)
    }

    fn check_size(orders: &[Order], _: &Books, after: &Draft<Self>) -> Result<(), LendingError> {
        size::check(orders, after)
    }

    fn attributes(books: &Books, terms: &Terms) -> String {
        let attributes = serde_json::json!({
            "max_ltv_bps": terms.limits.max_ltv_bps,
            "liquidation_ltv_bps": books.liquidation_ltv_bps,
            "paused": terms.standing.is_paused,
        });
        attributes.to_string()
    }

    /// Neither price nor interest changes the order of collateral per debt share.
    fn rank(account: &Account) -> Option<Rank> {
        account.cover().map(|cover| cover.to_be_bytes())
    }

    fn on_block() {
        if terms::advance_clock() {
            oracle::count_block();
        }
        oracle::refresh_soon();
    }
}

/// A market with interest up to now, and the same market when a quote's margin has passed.
pub struct Snapshot {
    pub pool: Pool<Lending>,
    pub now: Books,
    pub later: Books,
}

impl Snapshot {
    pub fn find(address: &str) -> Result<Self, LendingError> {
        Ok(Self::of(Pool::find(address)?))
    }

    pub fn of(pool: Pool<Lending>) -> Self {
        let [mut now, mut later] = [(); 2].map(|()| pool.books.clone());
        now.accrue(&pool.terms);
        later.accrue(&pool.terms.later());
        Self { pool, now, later }
    }

    pub fn account(&self, owner: &str) -> Result<Account, LendingError> {
        Ok(self.pool.position(owner)?)
    }
}

/// What every action does first.
pub fn begin(draft: &mut Draft<Lending>, deadline: Option<u32>) -> Result<(), LendingError> {
    draft.terms.standing.check_deadline(deadline)?;
    draft.pool.accrue(&draft.terms);
    Ok(())
}

impl Books {
    pub fn new(rune: CoinId, liquidation_ltv_bps: u16, rate: KinkedRate) -> Self {
        Self {
            rune,
            liquidation_ltv_bps,
            rate,
            credit: Credit::default(),
            collateral: 0,
            accrued_at: 0,
            protocol_share_bps: 0,
            written_off: 0,
            lent: 0,
            so_far: SoFar::default(),
        }
    }

    fn accrue(&mut self, terms: &Terms) {
        if self.accrued_at > 0 && terms.clock > self.accrued_at {
            let rate = self.rate.per_block(self.credit.utilisation());
            self.credit.accrue(growth(rate, terms.clock - self.accrued_at), self.protocol_share_bps);
        }
        self.accrued_at = self.accrued_at.max(terms.clock);
        self.protocol_share_bps = terms.limits.protocol_share_bps;
    }

    pub fn available(&self) -> u128 {
        self.credit.cash - self.lent
    }

    pub fn check_available(&self, sats: u128) -> Result<(), LendingError> {
        let available = self.available();
        if sats <= available { Ok(()) } else { Err(LendingError::InsufficientCash { available }) }
    }

    /// With fewer units, rounding could take a liquidator's whole incentive.
    pub fn least_collateral(&self) -> u128 {
        if self.is_tutorial() { 1 } else { 100 }
    }

    /// It has no interest and no liquidation.
    pub fn is_tutorial(&self) -> bool {
        self.liquidation_ltv_bps == BPS
    }
}

impl Account {
    /// Collateral per debt share, times 2¹²⁸.
    pub fn cover(&self) -> Option<U256> {
        (U256::from(self.collateral) << 128_usize).checked_div(U256::from(self.debt_shares))
    }
}

pub fn positive(amount: u128, what: &str) -> Result<u128, LendingError> {
    if amount > 0 {
        Ok(amount)
    } else {
        Err(LendingError::InvalidRequest(format!("the amount of {what} is zero")))
    }
}

/// For arithmetic whose other errors the caller has ruled out.
pub fn overflow(_: MathError) -> LendingError {
    LendingError::Overflow
}
