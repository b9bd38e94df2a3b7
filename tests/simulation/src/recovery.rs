//! The *calm*, in which the faults stop. The books must then catch up with the chain, and every pool
//! must trade again.

use std::time::Duration;

use anyhow::{Context, Result};
use runeway_api::admin::SetPausedRequest;
use runeway_api::amm::SwapAmount;
use runeway_api::exchange::PoolRequest;
use runeway_api::ledger::BitcoinCanisterFaults;
use runeway_api::lending::DepositRequest;
use runeway_api::router::{Action, TradeAmount, TradeRequest};
use runeway_api::vouchers::{InstantSwap, VaultDeposit};
use runeway_tests::*;

use crate::auditor::{FINALITY_DEPTH, PATIENCE};
use crate::breach::Kind;
use crate::pools::{OLD_MARKETS, OLD_POOLS, worth};
use crate::simulation::{Party, Simulation, Then};

impl Simulation {
    /// Stops the faults and checks the recovery. Users have only blocks, time and `reconcile` to bring
    /// it about.
    pub fn calm(&mut self) -> Result<()> {
        (self.name, self.party) = ("calm", Party::Honest);
        self.trace(format_args!("calm"));
        (self.notebook.underpaid, self.notebook.patience) = (None, 0);
        self.drain()?;
        self.submit(
            ORCHESTRATOR,
            "set_bitcoin_canister_faults",
            BitcoinCanisterFaults::default(),
            Then::Ignore,
        );
        self.set_paused(false)?;
        self.auditor.check_none_is_halted(&mut self.world)?;

        let began_at = self.now();
        self.mine(1);
        self.drain()?;
        let refusals = if self.auditor.chain.has_operator { self.repair_everything()? } else { Vec::new() };
        self.reconcile_all()?;
        if !self.auditor.lagging().is_empty() {
            // Time must pass, because a pool cannot tell a transaction that is gone from one that is slow.
            self.world.sandbox().advance_time(PATIENCE);
            self.mine(FINALITY_DEPTH + 1);
            self.drain()?;
            self.reconcile_all()?;
        }
        self.auditor.check_caught_up(&mut self.world).map_err(|breach| match refusals[..] {
            [] => breach,
            _ => Kind::of(&breach).because(format!("{}; reapplies fail: {refusals:?}", breach.root_cause())),
        })?;
        self.check_totals()?;
        let height = self.auditor.chain.height();
        self.use_old_pools().map_err(|breach| Kind::CannotTrade.if_refused(breach))?;
        if self.has_vouchers() {
            self.check_credited(height)?;
            self.vouchers().orders.check_expired(began_at)?;
            self.use_vouchers().map_err(|breach| Kind::CannotTrade.if_refused(breach))?;
        }
        Ok(())
    }

    /// Makes the block at `height` final, and checks that every deposit up to it is credited.
    pub fn check_credited(&mut self, height: u32) -> Result<()> {
        while self.auditor.chain.height() < height + FINALITY_DEPTH {
            self.mine(1);
            self.drain()?;
        }
        let vouchers = self.auditor.vouchers.as_ref().context("the run has no vouchers")?;
        vouchers.vaults.check_credited(&mut self.world, height)
    }

    /// A deposit and a swap, neither of which a halted ledger would take.
    fn use_vouchers(&mut self) -> Result<()> {
        let mut holders = self.holders();
        holders.sort_by_key(|holder| self.vouchers().held(&holder.account, BTC));
        let richest = holders.pop().context("there is no holder")?;
        self.insist_on(&richest, InstantSwap::new(BTC, GOLD, SwapAmount::ExactIn(100_000)))?;
        self.insist(&richest.wallet, VaultDeposit::new(coin(BTC, 100_000)).into()).map(drop)
    }

    pub fn check_totals(&mut self) -> Result<()> {
        let final_height = self.auditor.chain.height().saturating_sub(FINALITY_DEPTH);
        self.auditor.ledger.check_totals(&mut self.world, final_height).context("counting all coins")
    }

    pub fn set_paused(&mut self, paused: bool) -> Result<()> {
        for exchange in self.auditor.exchanges() {
            self.submit(
                exchange,
                "set_paused",
                SetPausedRequest { pool_address: None, paused },
                Then::Ignore,
            );
        }
        self.drain()
    }

    /// Asks once for each pool, and waits for as long as the exchanges may take to serve them all.
    fn reconcile_all(&mut self) -> Result<()> {
        let pools = self.pools.iter().map(|pool| (AMM, pool.address.clone()));
        let markets = self.markets.iter().map(|market| (LENDING, market.address.clone()));
        let mut all: Vec<_> =
            pools.chain(markets).chain([(self.rich_swap, self.rich_swap_pools[0].clone())]).collect();
        all.extend(self.auditor.vaults().into_iter().map(|(vault, _)| (self.vouchers().canister, vault)));
        for (exchange, pool_address) in all.clone() {
            self.submit_anonymously(exchange, "reconcile", PoolRequest { pool_address }, Then::Ignore)?;
            self.drain()?;
        }
        for _ in 0..all.len() {
            self.world.sandbox().advance_time(Duration::from_secs(60));
            self.drain()?;
        }
        Ok(())
    }

    fn use_old_pools(&mut self) -> Result<()> {
        for pool in self.pools.clone().into_iter().take(OLD_POOLS) {
            let ([coin_in, coin_out], user) = (pool.coins, self.any_user());
            let trade = TradeRequest::new(coin_in, coin_out, TradeAmount::ExactIn(worth(coin_in, 1_000_000)));
            self.insist(&user, trade.along(&[&pool.address]).into())?;
        }
        for market in self.markets.clone().into_iter().take(OLD_MARKETS) {
            let user = self.any_user();
            let (pool_address, owner) = (market.address, user.owner());
            let deposit = DepositRequest { pool_address, owner, sats: 100_000, ..Default::default() };
            self.insist(&user, Action::Deposit(deposit))?;
        }
        Ok(())
    }
}
