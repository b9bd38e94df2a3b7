//! Once faults stop, every pool trades again and everybody can leave.

use std::time::Duration;

use anyhow::{Result, ensure};
use runeway_api::admin::SetPausedRequest;
use runeway_api::amm::{LiquidityPosition, WithdrawLiquidityRequest};
use runeway_api::exchange::{PoolRequest, PositionRequest};
use runeway_api::lending::{DepositRequest, RepayRequest, WithdrawCollateralRequest, WithdrawRequest};
use runeway_api::router::{Action, TradeAmount, TradeRequest};
use runeway_client::Signer;
use runeway_tests::*;

use crate::setup::worth;
use crate::simulation::{Simulation, Then};

/// More than are mined between two calms.
const BLOCKS_REPLAYED: u32 = 400;

impl Simulation {
    /// Does what the operators' manual says, and then uses every pool.
    pub fn calm(&mut self) -> Result<()> {
        self.name = "calm";
        self.drain()?;
        self.set_paused(false)?;
        for _ in 0..self.auditor.revived.len() {
            for txid in self.auditor.revived.clone() {
                self.reapply(txid);
                self.drain()?;
            }
        }
        ensure!(
            self.auditor.revived.is_empty(),
            "{:?} cannot be reapplied: {}",
            self.auditor.revived,
            self.last_refusal
        );
        self.mine(1);
        self.drain()?;
        self.replay_blocks(BLOCKS_REPLAYED)?;
        self.drain()?;
        self.world.sandbox().advance_time(Duration::from_secs(60));
        self.drain()?;
        self.auditor.check_totals(&mut self.world)?;

        for pool in self.pools.clone() {
            let ([coin_in, coin_out], user) = (pool.coins, self.any_user());
            let trade = TradeRequest::new(coin_in, coin_out, TradeAmount::ExactIn(worth(coin_in, 1_000_000)));
            self.insist(&user, trade.along(&[&pool.address]).into())?;
        }
        for market in self.markets.clone() {
            let user = self.any_user();
            self.insist(
                &user,
                Action::Deposit(DepositRequest {
                    pool_address: market.address,
                    owner: user.owner(),
                    sats: 100_000,
                    ..Default::default()
                }),
            )?;
        }
        Ok(())
    }

    fn set_paused(&mut self, paused: bool) -> Result<()> {
        for exchange in [AMM, LENDING] {
            self.submit(
                exchange,
                "set_paused",
                SetPausedRequest { pool_address: None, paused },
                Then::Ignore,
            );
        }
        self.drain()
    }

    /// Even though the owner does all that it can to keep them.
    pub fn let_everybody_leave(&mut self) -> Result<()> {
        self.submit(
            AMM,
            "deregister_pool",
            PoolRequest { pool_address: self.pools[0].address.clone() },
            Then::Ignore,
        );
        self.set_paused(true)?;
        let leavers: [fn(&mut Self, &Signer) -> Result<()>; 3] =
            [Self::close_loans, Self::withdraw_deposits, Self::withdraw_shares];
        for leave in leavers {
            self.users.clone().iter().try_for_each(|user| leave(self, user))?;
        }
        self.auditor.check_totals(&mut self.world)
    }

    fn close_loans(&mut self, user: &Signer) -> Result<()> {
        for market in self.markets.clone() {
            let (pool_address, owner) = (market.address.clone(), user.owner());
            let position = self.world.loan(&market.address, user);
            if position.debt > 0 {
                self.insist(user, Action::Repay(RepayRequest { pool_address, owner, ..Default::default() }))?;
            } else if position.collateral > 0 {
                self.insist(
                    user,
                    Action::WithdrawCollateral(WithdrawCollateralRequest {
                        pool_address,
                        owner,
                        ..Default::default()
                    }),
                )?;
            }
            let left = self.world.loan(&market.address, user);
            ensure!((left.debt, left.collateral) == (0, 0), "a loan stays open: {left:?}");
        }
        Ok(())
    }

    fn withdraw_deposits(&mut self, user: &Signer) -> Result<()> {
        for market in self.markets.clone() {
            if self.world.loan(&market.address, user).supply > 0 {
                let request = WithdrawRequest {
                    pool_address: market.address.clone(),
                    owner: user.owner(),
                    ..Default::default()
                };
                self.insist(user, Action::Withdraw(request))?;
            }
            ensure!(self.world.loan(&market.address, user).supply == 0, "a deposit stays");
        }
        Ok(())
    }

    fn withdraw_shares(&mut self, user: &Signer) -> Result<()> {
        for pool in self.pools.clone() {
            let request = PositionRequest { pool_address: pool.address.clone(), owner: user.owner() };
            let is_worthless = |it: &mut Self| {
                it.world
                    .query::<LiquidityPosition>(AMM, "get_position", &request)
                    .map(|held| held.worth.iter().all(|coin| coin.value == 0))
            };
            if !is_worthless(self)? {
                let request = WithdrawLiquidityRequest {
                    pool_address: pool.address,
                    owner: user.owner(),
                    ..Default::default()
                };
                self.insist(user, Action::WithdrawLiquidity(request))?;
            }
            ensure!(is_worthless(self)?, "shares stay");
        }
        Ok(())
    }
}
