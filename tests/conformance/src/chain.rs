//! Runs Bitcoin Core and the stand-in's ledger side by side. Both get every transaction and block, and
//! any difference in their answers or their mempools is an error.

use std::collections::BTreeSet;
use std::time::Duration;

use anyhow::{Context, Result, bail, ensure};
use bitcoin::consensus::encode::serialize_hex;
use bitcoin::{Block, BlockHash, Transaction, Txid};
use candid::{CandidType, Reserved};
use runeway_api::EmptyRequest;
use runeway_api::ledger::{
    BroadcastRequest, LedgerError, MempoolRules, MempoolRulesRequest, MineBlockRequest, ReorgRequest,
};
use runeway_tests::{ORCHESTRATOR, World};

use crate::bitcoind::{Bitcoind, Verdict};
use crate::tally::Tally;

const BLOCK_INTERVAL: Duration = Duration::from_secs(600);

/// The reasons for a refusal that the stand-in words differently from Core. It quotes all others.
const OTHER_WORDS: [(&str, &[&str]); 3] = [
    ("bad-txns-inputs-missingorspent", &["does not exist", "is spent by"]),
    ("mempool-script-verify-flag-failed", &["no valid single-key signature"]),
    ("insufficient fee (including sibling eviction)", &["(insufficient fee)"]),
];

pub struct Chain {
    pub world: World,
    pub core: Bitcoind,
    pub tally: Tally,
    /// The txids in Core's mempool.
    pub mempool: BTreeSet<Txid>,
    /// The chain's blocks, from height 1.
    pub blocks: Vec<Block>,
}

impl Chain {
    pub fn new(core: Bitcoind) -> Result<Self> {
        let mut world = World::default();
        let rules = MempoolRulesRequest { rules: MempoolRules::Core31 };
        world.update::<()>(ORCHESTRATOR, "set_mempool_rules", rules)?;
        Ok(Self { world, core, tally: Tally::default(), mempool: BTreeSet::new(), blocks: Vec::new() })
    }

    pub fn height(&self) -> u32 {
        self.blocks.len() as u32
    }

    pub fn tip(&self) -> &Block {
        self.blocks.last().expect("the setup mines")
    }

    /// Sends a transaction to both. A refusal is given as Core's reason, without its details.
    pub fn send(&mut self, tx: &Transaction) -> Result<Verdict> {
        let theirs = self.core.send(tx)?;
        let ours = self.ask("send_raw_transaction", BroadcastRequest { tx_hex: serialize_hex(tx) })?;
        let verdict = match (&theirs, &ours) {
            (Ok(()), Ok(())) => Ok(()),
            (Err(theirs), Err(ours)) if is_same_reason(reason_in(theirs), ours) => {
                Err(reason_in(theirs).to_owned())
            }
            _ => bail!("to {}, Core says {theirs:?} and the stand-in {ours:?}", tx.compute_txid()),
        };
        let before = self.read_mempools().with_context(|| format!("after sending {}", serialize_hex(tx)))?;
        self.tally.replacements += u32::from(!before.is_subset(&self.mempool));
        match &verdict {
            Ok(()) => self.tally.accepted += 1,
            Err(reason) => *self.tally.refused.entry(reason.clone()).or_default() += 1,
        }
        Ok(verdict)
    }

    /// Core mines `txs`, or else what it likes, and the stand-in has to take the same block.
    pub fn mine(&mut self, txs: Option<&[Transaction]>) -> Result<Verdict> {
        let block = match self.mine_on_core(txs)? {
            Ok(block) => block,
            Err(theirs) => {
                let ours = self.mine_on_stand_in(txs.unwrap_or_default(), None)?;
                ensure!(ours.is_err(), "the stand-in mines a block of which Core says: {theirs}");
                return Ok(Err(theirs));
            }
        };
        if let Err(ours) = self.mine_on_stand_in(&block.txdata[1..], Some(block.block_hash()))? {
            bail!("Core mines a block of which the stand-in says: {ours}");
        }
        self.append(block).map(Ok)
    }

    /// Mines a spend of a block's reward. The stand-in has no rewards, so its block is empty.
    pub fn mine_funding(&mut self, tx: Transaction) -> Result<()> {
        let block = self.mine_on_core(Some(&[tx]))?.map_err(anyhow::Error::msg)?;
        self.mine_on_stand_in(&[], Some(block.block_hash()))?.map_err(anyhow::Error::msg)?;
        self.append(block)
    }

    /// Returns the blocks that are undone.
    pub fn undo(&mut self, depth: u32) -> Result<Vec<Block>> {
        let undone = self.blocks.split_off(self.blocks.len() - depth as usize);
        self.core.invalidate(undone[0].block_hash())?;
        self.ask("undo_blocks", ReorgRequest { depth })?.map_err(anyhow::Error::msg)?;
        self.tally.reorgs += 1;
        self.read_mempools().context("after a reorg")?;
        Ok(undone)
    }

    /// Core follows the sandbox's clock, so that its blocks and the stand-in's have the same times.
    fn mine_on_core(&mut self, txs: Option<&[Transaction]>) -> Result<Verdict<Block>> {
        self.world.pass(BLOCK_INTERVAL);
        self.core.set_time(self.world.sandbox().time() / 1_000_000_000)?;
        self.core.mine(txs)
    }

    fn mine_on_stand_in(&mut self, txs: &[Transaction], hash: Option<BlockHash>) -> Result<Verdict> {
        let (txs_hex, hash) = (txs.iter().map(serialize_hex).collect(), hash.map(|hash| hash.to_string()));
        self.ask("mine_block", MineBlockRequest { txs_hex, hash, silent: Some(true) })
    }

    fn append(&mut self, block: Block) -> Result<()> {
        self.blocks.push(block);
        self.tally.blocks += 1;
        self.read_mempools().context("after a block").map(drop)
    }

    fn ask(&mut self, method: &str, request: impl CandidType) -> Result<Verdict> {
        match self.world.tell::<Reserved, LedgerError>(ORCHESTRATOR, method, request) {
            Ok(_) => Ok(Ok(())),
            Err(LedgerError::Refused(reason)) => Ok(Err(reason)),
            Err(other) => bail!("{method}: {other}"),
        }
    }

    /// Checks that both mempools are the same, and returns the mempool of the check before.
    fn read_mempools(&mut self) -> Result<BTreeSet<Txid>> {
        let theirs = self.core.mempool()?;
        let ours: Vec<runeway_api::Txid> = self.world.query(ORCHESTRATOR, "get_mempool", EmptyRequest {})?;
        let ours: BTreeSet<Txid> = ours.into_iter().map(Into::into).collect();
        ensure!(
            ours == theirs,
            "only Core's mempool has {:?}, and only the stand-in's {:?}",
            &theirs - &ours,
            &ours - &theirs
        );
        Ok(std::mem::replace(&mut self.mempool, theirs))
    }
}

fn reason_in(message: &str) -> &str {
    let reason = message.split_once(',').map_or(message, |(reason, _)| reason);
    OTHER_WORDS.iter().map(|(theirs, _)| *theirs).find(|theirs| reason.starts_with(theirs)).unwrap_or(reason)
}

fn is_same_reason(reason: &str, ours: &str) -> bool {
    match OTHER_WORDS.iter().find(|(theirs, _)| *theirs == reason) {
        Some((_, words)) => words.iter().any(|words| ours.contains(words)),
        None => ours.contains(&format!("({reason})")),
    }
}
