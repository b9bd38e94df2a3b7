//! A market's books, as the kernel stores them.

use minicbor::{Decode, Encode};
use runeway_api::exchange::PositionRequest;
use runeway_api::lending::{LendingError, LendingPosition};
use runeway_api::{CoinId, Reply};
use runeway_canister::cbor;
use runeway_math::shares::Totals;
use runeway_math::{BPS, MathError, Price, Rounding, mul_div};
use runeway_state_chain::{Action, Balance, Draft, Exchange, Pool, PoolId};

use crate::{borrow, deposit, repay, settings, withdraw};

pub struct Lending;

#[derive(Clone, Decode, Encode)]
pub struct Books {
    #[cbor(n(0), with = "cbor::coin")]
    pub rune: CoinId,
    /// Sats that are not lent out.
    #[n(1)]
    pub cash: u128,
    #[n(2)]
    pub collateral: u128,
    #[n(3)]
    pub debt: u128,
    #[n(4)]
    pub debt_shares: u128,
    #[n(5)]
    pub supply_shares: u128,
}

#[derive(Default, PartialEq, Decode, Encode)]
pub struct Account {
    #[n(0)]
    pub supply_shares: u128,
    #[n(1)]
    pub debt_shares: u128,
    #[n(2)]
    pub collateral: u128,
}

#[derive(Clone, Decode, Encode)]
pub struct Terms {
    #[n(0)]
    pub max_ltv_bps: u16,
    #[n(1)]
    pub price: Price,
}

impl Exchange for Lending {
    type Pool = Books;
    type Position = Account;
    type Terms = Terms;
    type Error = LendingError;

    const ACTIONS: &'static [(&'static str, Action<Self>)] = &[
        (deposit::NAME, deposit::apply),
        (withdraw::NAME, withdraw::apply),
        (borrow::NAME, borrow::apply),
        (repay::NAME, repay::apply),
    ];

    fn terms(id: PoolId, _: &Books) -> Terms {
        settings::terms(id)
    }

    fn balances(books: &Books) -> Vec<Balance> {
        vec![
            Balance::reserve("cash", CoinId::btc(), books.cash),
            Balance::reserve("collateral", books.rune, books.collateral),
        ]
    }

    /// A loan that only got safer stands, however the price has moved.
    fn check_solvency(_: &Books, after: &Draft<Self>) -> Result<(), LendingError> {
        for (was, account) in after.positions.changes() {
            if account.debt_shares > was.debt_shares || account.collateral < was.collateral {
                let debt = after.pool.debt_of(account)?;
                let limit = if debt == 0 { 0 } else { after.terms.debt_limit(account.collateral)? };
                if debt > limit {
                    return Err(LendingError::Undercollateralized { debt, limit });
                }
            }
        }
        Ok(())
    }

    fn attributes(books: &Books, terms: &Terms) -> String {
        format!(
            r#"{{"max_ltv_bps":{},"price":"{}","debt":"{}"}}"#,
            terms.max_ltv_bps, terms.price, books.debt
        )
    }
}

impl Books {
    pub fn supply(&self) -> Totals {
        Totals { assets: self.cash + self.debt, shares: self.supply_shares }
    }

    pub fn debts(&self) -> Totals {
        Totals { assets: self.debt, shares: self.debt_shares }
    }

    pub fn supply_of(&self, account: &Account) -> Result<u128, LendingError> {
        self.supply().to_assets(account.supply_shares, Rounding::Down).map_err(overflow)
    }

    pub fn debt_of(&self, account: &Account) -> Result<u128, LendingError> {
        self.debts().to_assets(account.debt_shares, Rounding::Up).map_err(overflow)
    }

    pub fn pay_out(&mut self, sats: u128) -> Result<(), LendingError> {
        self.cash =
            self.cash.checked_sub(sats).ok_or(LendingError::InsufficientCash { available: self.cash })?;
        Ok(())
    }
}

impl Terms {
    fn debt_limit(&self, collateral: u128) -> Result<u128, LendingError> {
        let value = self.price.value_of(collateral, Rounding::Down).unwrap_or(u128::MAX);
        mul_div(value, self.max_ltv_bps.into(), BPS.into(), Rounding::Down).map_err(overflow)
    }

    pub fn collateral_for(&self, debt: u128) -> Result<u128, LendingError> {
        let value = mul_div(debt, BPS.into(), self.max_ltv_bps.into(), Rounding::Up).map_err(overflow)?;
        self.price.units_worth(value, Rounding::Up).map_err(overflow)
    }
}

pub fn find(address: &str) -> Result<Pool<Lending>, LendingError> {
    Ok(Pool::find(address)?)
}

pub fn get_position(request: PositionRequest) -> Reply<LendingPosition, LendingError> {
    Ok(position(&find(&request.pool_address)?, &request.owner)?)
}

pub fn position(market: &Pool<Lending>, owner: &str) -> Result<LendingPosition, LendingError> {
    let account = market.position(owner)?;
    Ok(LendingPosition {
        supply: market.books.supply_of(&account)?,
        debt: market.books.debt_of(&account)?,
        collateral: account.collateral,
    })
}

pub fn positive(sats: u128) -> Result<u128, LendingError> {
    if sats > 0 {
        Ok(sats)
    } else {
        Err(LendingError::InvalidRequest("the amount of sats is zero".to_owned()))
    }
}

pub fn add(a: u128, b: u128) -> Result<u128, LendingError> {
    a.checked_add(b).ok_or(LendingError::Overflow)
}

pub fn overflow(_: MathError) -> LendingError {
    LendingError::Overflow
}
