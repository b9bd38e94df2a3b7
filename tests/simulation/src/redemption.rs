//! Checks that every holder can turn all its vouchers back into coins, and that Bitcoin shows them paid.

use std::time::Duration;

use anyhow::{Result, ensure};
use runeway_api::vouchers::{CancelOrder, Release, RemoveShares, VaultClaim};
use runeway_client::Signer;

use crate::holders::Holder;
use crate::pools::VAULT_COINS;
use crate::simulation::Simulation;

impl Simulation {
    /// The enemy leaves too, with what the auditor says is its own.
    pub fn redeem_vouchers(&mut self) -> Result<()> {
        self.check_credited(self.auditor.chain.height())?;
        self.collect_voucher_fees();
        self.drain()?;
        let holders = [self.holders(), vec![self.enemy_as_holder()]].concat();
        holders.iter().try_for_each(|holder| self.release_all(holder))?;
        // No release waits longer than this.
        let drain_seconds = self.vouchers().vaults.cap.drain_seconds;
        self.world.sandbox().advance_time(Duration::from_secs(drain_seconds.into()));
        self.drain()?;
        holders.iter().try_for_each(|holder| self.claim_all(&holder.wallet))
    }

    fn release_all(&mut self, holder: &Holder) -> Result<()> {
        for order in self.orders_of(holder) {
            self.insist_on(holder, CancelOrder { order })?;
        }
        for pool in Vec::from_iter(self.vouchers().pools.keys().copied()) {
            if self.vouchers().held(&holder.account, format!("shares:{pool}")) > 0 {
                self.insist_on(holder, RemoveShares { pool, shares: None, min_coins: None })?;
            }
        }
        // BTC comes last, because it pays the fees.
        for id in VAULT_COINS.into_iter().rev() {
            if self.vouchers().held(&holder.account, id) > 0 {
                let mut release = Release::new(id, None);
                release.to = Some(holder.wallet.owner());
                self.insist_on(holder, release)?;
            }
        }
        let left = self.ledger().balances(&holder.account)?;
        ensure!(left.is_empty() && self.orders_of(holder).is_empty(), "{} keeps {left:?}", holder.account);
        Ok(())
    }

    fn claim_all(&mut self, user: &Signer) -> Result<()> {
        for (vault, due) in self.auditor.unclaimed(&user.owner()) {
            let mut claim = VaultClaim::new(user.owner(), due.id);
            claim.vault = Some(vault);
            let txid = self.insist(user, claim.into())?;
            self.check_paid(user, txid, due)?;
        }
        let left = self.auditor.unclaimed(&user.owner());
        ensure!(left.is_empty(), "{} is still owed {left:?}", user.owner());
        Ok(())
    }
}
