//! Counts what a run did, and checks that it covered every action.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

use anyhow::{Result, ensure};
use bitcoin::Txid;
use runeway_client::{AMM_ID, LENDING_ID, VOUCHERS_ID};

/// In a whole run, Core must accept at least this many transactions that pools signed.
pub const LEAST_SIGNED: usize = 500;

const AMM_ACTIONS: [&str; 7] = [
    "swap",
    "add_liquidity",
    "withdraw_liquidity",
    "transfer_shares",
    "flash_swap",
    "flash_repay",
    "collect_fees",
];
const LENDING_ACTIONS: [&str; 10] = [
    "deposit",
    "withdraw",
    "borrow",
    "repay",
    "add_collateral",
    "withdraw_collateral",
    "liquidate",
    "flash_loan",
    "flash_repay",
    "collect_fees",
];

#[derive(Default)]
pub struct Tally {
    /// The transactions that a pool signed and Core accepted.
    pub signed: BTreeSet<Txid>,
    /// How many intentions those transactions had, by exchange and action.
    pub actions: BTreeMap<(String, String), u32>,
    pub accepted: u32,
    /// How many transactions were refused, by Core's reason.
    pub refused: BTreeMap<String, u32>,
    pub replacements: u32,
    pub rollbacks: u32,
    pub blocks: u32,
    pub reorgs: u32,
    /// How many times an address's UTXOs were compared with ord's.
    pub balances: u32,
}

impl Tally {
    pub fn require_coverage(&self) -> Result<()> {
        let amm = AMM_ACTIONS.map(|action| (AMM_ID, action));
        let lending = LENDING_ACTIONS.map(|action| (LENDING_ID, action));
        let vouchers = ["deposit", "claim"].map(|action| (VOUCHERS_ID, action));
        for (exchange, action) in amm.into_iter().chain(lending).chain(vouchers) {
            let key = (exchange.to_owned(), action.to_owned());
            ensure!(self.actions.contains_key(&key), "Core accepted no {action} of {exchange}");
        }
        ensure!(self.signed.len() >= LEAST_SIGNED, "pools signed only {} transactions", self.signed.len());
        Ok(())
    }
}

impl fmt::Display for Tally {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let actions =
            self.actions.iter().map(|((exchange, action), count)| format!("{exchange} {action} {count}"));
        writeln!(f, "Intentions: {}", actions.collect::<Vec<_>>().join(", "))?;
        let reasons = self.refused.iter().map(|(reason, count)| format!("{reason} {count}"));
        writeln!(f, "Refusals: {}", reasons.collect::<Vec<_>>().join(", "))?;
        write!(
            f,
            "No difference: {} transactions signed by pools; {} accepted and {} refused by both mempools; \
             {} replacements, {} rollbacks, {} blocks, {} reorgs; {} balances as in ord",
            self.signed.len(),
            self.accepted,
            self.refused.values().sum::<u32>(),
            self.replacements,
            self.rollbacks,
            self.blocks,
            self.reorgs,
            self.balances
        )
    }
}
