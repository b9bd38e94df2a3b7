//! Stores which releases of Bitcoin Core the mempool imitates, where their rules differ.

use runeway_api::ledger::MempoolRules;

use crate::storage::Number;

#[derive(Clone, Copy)]
pub struct Rules {
    /// Whether the rules of the releases before 31 apply too.
    pub before_31: bool,
}

impl Rules {
    /// The least that a transaction pays, and that a replacement pays on top of what it replaces.
    pub fn relay_fee(self, vbytes: u64) -> u64 {
        let sats_per_kvb = if self.before_31 { 1_000 } else { 100 };
        (vbytes * sats_per_kvb).div_ceil(1_000)
    }
}

pub fn current() -> Rules {
    Rules { before_31: Number::Core31Alone.get() != Some(1) }
}

pub fn set(rules: MempoolRules) {
    Number::Core31Alone.set((rules == MempoolRules::Core31).into());
}
