//! Checks that nobody is locked in: every honest user takes out what is theirs, and the ledger shows
//! that they got it.

use anyhow::{Context, Result, ensure};
use num_bigint::BigUint;
use runeway_api::amm::WithdrawLiquidityRequest;
use runeway_api::exchange::PoolRequest;
use runeway_api::lending::{RepayRequest, WithdrawCollateralRequest, WithdrawRequest};
use runeway_api::router::Action;
use runeway_api::{CoinBalance, Txid};
use runeway_client::Signer;
use runeway_tests::*;

use crate::breach::Kind;
use crate::pools::{Market, OLD_MARKETS, OLD_POOLS, Pool};
use crate::simulation::{Simulation, Then};

/// So many young pools, and one young market, go on into the next stretch of faults.
const YOUNG_POOLS_KEPT: usize = 2;

impl Simulation {
    /// Has every honest user leave, after the owner has done all that it can to keep them.
    pub fn let_everybody_leave(&mut self) -> Result<()> {
        self.deregister(self.pools[0].address.clone());
        self.set_paused(true)?;
        self.markets.clone().iter().try_for_each(|market| self.empty_market(market))?;
        self.pools.clone().iter().try_for_each(|pool| self.empty_pool(pool))?;
        if self.has_vouchers() {
            self.redeem_vouchers().map_err(|breach| Kind::CannotLeave.if_refused(breach))?;
        }
        self.auditor.check_none_is_halted(&mut self.world)?;
        self.check_totals()
    }

    /// Empties and forgets the oldest young pools and markets, so that a step costs no more as the run
    /// goes on.
    pub fn retire_young(&mut self) -> Result<()> {
        while self.pools.len() > OLD_POOLS + YOUNG_POOLS_KEPT {
            let pool = self.pools.remove(OLD_POOLS);
            self.empty_pool(&pool)?;
            self.auditor.forget(&pool.address);
            self.deregister(pool.address);
        }
        while self.markets.len() > OLD_MARKETS + 1 {
            let market = self.markets.remove(OLD_MARKETS);
            self.empty_market(&market)?;
            self.auditor.forget(&market.address);
        }
        self.drain()
    }

    fn deregister(&mut self, pool_address: String) {
        self.submit(AMM, "deregister_pool", PoolRequest { pool_address }, Then::Ignore);
    }

    fn empty_market(&mut self, market: &Market) -> Result<()> {
        let (users, cannot_leave) = (self.users.clone(), |breach| Kind::CannotLeave.if_refused(breach));
        if self.auditor.books(&market.address).is_none() {
            return Ok(());
        }
        // No market can pay out what is lent, so the enemy's loan is repaid too.
        for user in users.iter().chain([&self.enemy.clone()]) {
            self.close_loan(user, market).map_err(cannot_leave)?;
        }
        users.iter().try_for_each(|user| self.withdraw_deposit(user, market).map_err(cannot_leave))
    }

    fn empty_pool(&mut self, pool: &Pool) -> Result<()> {
        let left = self.users.clone().iter().try_for_each(|user| self.withdraw_shares(user, pool));
        left.map_err(|breach| Kind::CannotLeave.if_refused(breach))
    }

    fn close_loan(&mut self, user: &Signer, market: &Market) -> Result<()> {
        let (pool_address, owner) = (market.address.clone(), user.owner());
        let position = self.world.loan(&market.address, user);
        let action = match (position.debt, position.collateral) {
            (0, 0) => return Ok(()),
            (0, _) => Action::WithdrawCollateral(WithdrawCollateralRequest {
                pool_address,
                owner,
                ..Default::default()
            }),
            _ => Action::Repay(RepayRequest { pool_address, owner, ..Default::default() }),
        };
        let txid = self.insist(user, action)?;
        let left = self.world.loan(&market.address, user);
        ensure!((left.debt, left.collateral) == (0, 0), "a loan stays open: {left:?}");
        self.check_paid(user, txid, coin(market.rune, position.collateral))
    }

    fn withdraw_deposit(&mut self, user: &Signer, market: &Market) -> Result<()> {
        let due = self.world.loan(&market.address, user).supply;
        if due == 0 {
            return Ok(());
        }
        let (pool_address, owner) = (market.address.clone(), user.owner());
        let txid = self
            .insist(user, Action::Withdraw(WithdrawRequest { pool_address, owner, ..Default::default() }))?;
        ensure!(self.world.loan(&market.address, user).supply == 0, "a deposit stays");
        self.check_paid(user, txid, coin(BTC, due))
    }

    fn withdraw_shares(&mut self, user: &Signer, pool: &Pool) -> Result<()> {
        let due = self.part_of_reserves(user, pool)?;
        if due.is_empty() {
            return Ok(());
        }
        let (pool_address, owner) = (pool.address.clone(), user.owner());
        let request = WithdrawLiquidityRequest { pool_address, owner, ..Default::default() };
        let txid = self.insist(user, Action::WithdrawLiquidity(request))?;
        ensure!(self.part_of_reserves(user, pool)?.is_empty(), "shares stay");
        due.into_iter().try_for_each(|due| self.check_paid(user, txid, due))
    }

    /// A holder's part of each reserve, rounded down. Coins of which that leaves nothing are left out.
    fn part_of_reserves(&self, user: &Signer, pool: &Pool) -> Result<Vec<CoinBalance>> {
        let Some(books) = self.auditor.books(&pool.address) else { return Ok(Vec::new()) };
        let mut parts = Vec::new();
        for reserve in &books.balances[..2] {
            let part =
                BigUint::from(reserve.coin.value) * books.position(&user.owner()).shares / books.total_shares;
            let part = u128::try_from(part).context("a holder has more than all shares")?;
            parts.extend((part > 0).then(|| coin(reserve.coin.id, part)));
        }
        Ok(parts)
    }

    pub fn check_paid(&mut self, user: &Signer, txid: Txid, due: CoinBalance) -> Result<()> {
        let scripts: Vec<_> = user.keys().map(|key| key.address().script_pubkey()).collect();
        let gain = self.auditor.ledger.gain(&self.world.broadcast_tx(txid), &scripts, due.id);
        ensure!(gain >= due.value as i128, "{} is due {due:?}, and {txid} pays {gain}", user.owner());
        Ok(())
    }
}
