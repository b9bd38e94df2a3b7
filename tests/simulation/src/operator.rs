//! The repairs that only REE's operators can make: reapplying a transaction, and replaying blocks. A
//! run has none unless `--operator` asks for them.

use anyhow::Result;
use rand::Rng;
use runeway_api::{Txid, VOUCHERS_ID};
use runeway_client::{AMM_ID, LENDING_ID};
use runeway_sandbox::Call;
use runeway_tests::{ORCHESTRATOR, RICH_SWAP_ID};

use crate::simulation::{Move, Simulation, Then};

/// More blocks than are mined between two calms, which are the pauses in the faults.
const BLOCKS_REPLAYED: u32 = 400;

pub const REPAIRS: &[Move] = &[
    ("reapply", 24, |it| {
        let standing = it.recent.last().copied().filter(|_| it.random.gen_bool(0.15));
        it.auditor.overlooked().first().copied().or(standing).into_iter().for_each(|txid| it.reapply(txid));
        Ok(())
    }),
    ("blocks come again", 4, |it| {
        let back = it.random.gen_range(0..12);
        it.replay_blocks(back)
    }),
];

impl Simulation {
    /// Replays the blocks and reapplies every overlooked transaction. Returns the refusals of those
    /// that failed.
    pub fn repair_everything(&mut self) -> Result<Vec<String>> {
        self.replay_blocks(BLOCKS_REPLAYED)?;
        self.drain()?;
        let mut refusals = Vec::new();
        // Several passes are needed, because a child may be listed before its parent.
        for _ in 0..self.auditor.overlooked().len() {
            refusals.clear();
            for txid in self.auditor.overlooked() {
                self.last_refusal.clear();
                self.reapply(txid);
                self.drain()?;
                refusals.extend(Some(self.last_refusal.clone()).filter(|refusal| !refusal.is_empty()));
            }
        }
        Ok(refusals)
    }

    fn reapply(&mut self, txid: Txid) {
        self.submit(ORCHESTRATOR, "reapply_tx", txid.to_string(), Then::Count);
    }

    fn replay_blocks(&mut self, back: u32) -> Result<()> {
        let height = self.auditor.chain.height().saturating_sub(back).max(1);
        let vouchers = self.has_vouchers().then_some(VOUCHERS_ID);
        for id in [AMM_ID, LENDING_ID, RICH_SWAP_ID].into_iter().chain(vouchers) {
            let (method, arg) =
                ("notify_exchange_for_blocks_from_height".to_owned(), candid::encode_args((id, height))?);
            let call = Call { sender: self.world.transport.sender, canister: ORCHESTRATOR, method, arg };
            self.follow(call, if id == AMM_ID { Then::Count } else { Then::Ignore });
        }
        Ok(())
    }
}
