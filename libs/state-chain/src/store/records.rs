//! The stored format. A field's number is never reused.

use bitcoin::{OutPoint, ScriptBuf, Txid};
use candid::Principal;
use minicbor::{Decode, Encode};
use runeway_api::Network;
use runeway_api::exchange::TxStatus;
use runeway_canister::cbor;
use runeway_tx::Digest;

use crate::PoolId;

#[derive(Clone, Decode, Encode)]
pub(crate) struct Config {
    #[cbor(n(0), with = "cbor::principal")]
    pub orchestrator: Principal,
    #[n(1)]
    pub network: Network,
    #[n(2)]
    pub key_name: String,
    #[n(3)]
    pub finality_depth: u32,
    #[cbor(n(4), with = "cbor::principal")]
    pub indexer: Principal,
}

/// What the owner has set for the whole exchange.
#[derive(Clone, Default, Decode, Encode)]
pub(crate) struct Controls {
    #[n(0)]
    pub is_paused: bool,
    #[n(1)]
    pub fee_recipient: Option<String>,
}

#[derive(Clone, Default, Decode, Encode)]
pub(crate) struct Counters {
    #[n(0)]
    pub next_pool_id: PoolId,
    /// Counts the changes to every pool at once. A cursor of an earlier epoch starts again.
    #[n(1)]
    pub feed_epoch: u16,
}

#[derive(Clone, Default, Decode, Encode)]
pub(crate) struct Tip {
    #[n(0)]
    pub height: Option<u32>,
    /// Never falls, though a reorg lowers the height.
    #[n(1)]
    pub final_height: Option<u32>,
    #[n(2)]
    pub refused_reorg: Option<(u32, String)>,
}

#[derive(Decode, Encode)]
pub(crate) struct Block {
    #[n(0)]
    pub hash: String,
    #[n(1)]
    pub timestamp: u64,
}

#[derive(Clone, Decode, Encode)]
pub(crate) struct PoolRecord {
    #[n(0)]
    pub id: PoolId,
    #[n(1)]
    pub name: String,
    #[n(2)]
    pub address: String,
    #[cbor(n(3), with = "cbor::script")]
    pub script: ScriptBuf,
    #[cbor(n(4), with = "minicbor::bytes")]
    pub seed: Vec<u8>,
    #[cbor(n(5), with = "minicbor::bytes")]
    pub internal_key: [u8; 32],
    #[n(6)]
    pub head: Head,
    /// The steps below this nonce are in blocks.
    #[n(7)]
    pub confirmed: u64,
    /// Its place in the feed, which it joins with its first transaction.
    #[n(8)]
    pub change: Option<u64>,
    /// The txid of its latest first funding.
    #[cbor(n(9), with = "minicbor::bytes")]
    pub origin: [u8; 32],
}

impl PoolRecord {
    /// Whether `leg` descends from a first funding that another has taken the place of.
    pub fn has_replaced(&self, leg: &Leg) -> bool {
        self.head.utxo.is_some() && self.origin != leg.origin
    }

    pub fn queue_length(&self) -> u32 {
        u32::try_from(self.head.nonce - self.confirmed).unwrap_or(u32::MAX)
    }
}

/// The part of a pool that transactions change.
#[derive(Clone, PartialEq, Eq, Decode, Encode)]
pub(crate) struct Head {
    #[n(0)]
    pub nonce: u64,
    /// Its amounts are not stored: they follow from the books.
    #[n(1)]
    pub utxo: Option<PoolOutpoint>,
    #[cbor(n(2), with = "minicbor::bytes")]
    pub books: Vec<u8>,
}

#[derive(Clone, Copy, PartialEq, Eq, Decode, Encode)]
pub(crate) struct PoolOutpoint {
    #[cbor(n(0), with = "cbor::txid")]
    pub txid: Txid,
    #[n(1)]
    pub vout: u32,
}

impl From<PoolOutpoint> for OutPoint {
    fn from(PoolOutpoint { txid, vout }: PoolOutpoint) -> Self {
        Self { txid, vout }
    }
}

/// What one transaction found in one pool: the head, and the positions that it touched.
#[derive(Decode, Encode)]
pub(crate) struct Step {
    #[cbor(n(0), with = "cbor::txid")]
    pub txid: Txid,
    #[n(1)]
    pub head: Head,
    #[n(2)]
    pub positions: Vec<PositionImage>,
}

#[derive(Decode, Encode)]
pub(crate) struct PositionImage {
    #[cbor(n(0), with = "cbor::script")]
    pub owner: ScriptBuf,
    /// `None` for an empty position.
    #[cbor(n(1), with = "minicbor::bytes")]
    pub bytes: Option<Vec<u8>>,
}

/// Kept for ever: a transaction that was signed can be mined long after its rollback.
#[derive(Clone, Default, Decode, Encode)]
pub(crate) struct TxRecord {
    #[cbor(n(0), with = "cbor::script")]
    pub initiator: ScriptBuf,
    #[n(1)]
    pub legs: Vec<Leg>,
    /// The block that holds it, whether or not the books do.
    #[n(2)]
    pub height: Option<u32>,
    #[n(3)]
    pub is_final: bool,
    /// Of its latest rollback.
    #[n(4)]
    pub reason_code: Option<String>,
    /// One of its rollbacks came after others may have seen it fully signed.
    #[n(5)]
    pub was_broadcast: bool,
}

/// A transaction's part in one pool.
#[derive(Clone, Decode, Encode)]
pub(crate) struct Leg {
    #[n(0)]
    pub pool: PoolId,
    /// The nonce that it executed on. At zero it funded the pool, and spent nothing of it.
    #[n(1)]
    pub nonce: u64,
    #[n(2)]
    pub state: LegState,
    #[cbor(n(3), with = "minicbor::bytes")]
    pub digest: Digest,
    /// Where the pool first appears in the intention set.
    #[n(4)]
    pub index: u32,
    /// Emptied once no reapply can need them.
    #[cbor(n(5), with = "minicbor::bytes")]
    pub terms: Vec<u8>,
    /// The txid of the first funding that it descends from, or is.
    #[cbor(n(6), with = "minicbor::bytes")]
    pub origin: [u8; 32],
}

#[derive(Clone, Copy, PartialEq, Eq, Decode, Encode)]
#[cbor(index_only)]
pub(crate) enum LegState {
    #[n(0)]
    Applied,
    #[n(1)]
    Undone,
    /// Mined after its rollback, on a first funding that another had taken the place of.
    /// It spends nothing that the books hold, so the pool goes on without it.
    #[n(2)]
    Stray,
}

impl TxRecord {
    pub fn legs_in(&self, state: LegState) -> impl Iterator<Item = &Leg> {
        self.legs.iter().filter(move |leg| leg.state == state)
    }

    pub fn has(&self, state: LegState) -> bool {
        self.legs_in(state).next().is_some()
    }

    pub fn leg(&self, pool: PoolId) -> Option<&Leg> {
        self.legs.iter().find(|leg| leg.pool == pool)
    }

    pub fn is_pending(&self) -> bool {
        self.height.is_none() && self.has(LegState::Applied)
    }

    /// The chain has it and the books do not.
    pub fn awaits_reapply(&self) -> bool {
        self.height.is_some() && self.has(LegState::Undone)
    }

    pub fn status(&self) -> TxStatus {
        if self.awaits_reapply() || !self.has(LegState::Applied) {
            let reason_code = self.reason_code.clone().unwrap_or_default();
            return TxStatus::RolledBack { reason_code, mined_at: self.height };
        }
        match self.height {
            None => TxStatus::Pending,
            Some(height) if self.is_final => TxStatus::Final { height },
            Some(height) => TxStatus::Confirmed { height },
        }
    }
}

/// A piece of work whose cost does not depend on the length of any chain.
#[derive(Clone, Decode, Encode)]
pub(crate) enum Task {
    #[n(0)]
    Confirm(#[cbor(n(0), with = "cbor::txid")] Txid, #[n(1)] u32),
    #[n(1)]
    Unconfirm(#[cbor(n(0), with = "cbor::txid")] Txid),
    /// With its reason code.
    #[n(2)]
    Rollback(#[cbor(n(0), with = "cbor::txid")] Txid, #[n(1)] String),
    /// Unconfirms all from this height on.
    #[n(3)]
    Reorg(#[n(0)] u32),
    /// Finalizes all up to this height.
    #[n(4)]
    Finalize(#[n(0)] u32),
}

#[cfg(test)]
mod tests {
    use bitcoin::hashes::Hash;

    use super::*;

    /// A backlog lasts seconds, so a release's image cannot hold every kind of task.
    #[test]
    fn stored_tasks_keep_their_numbers() {
        let (txid, txid_cbor) = (Txid::from_byte_array([7; 32]), [&[0x58, 32][..], &[7; 32]].concat());
        let tasks = [
            (Task::Confirm(txid, 9), [&[0, 0x82], &txid_cbor[..], &[9]].concat()),
            (Task::Unconfirm(txid), [&[1, 0x81], &txid_cbor[..]].concat()),
            (Task::Rollback(txid, "x".to_owned()), [&[2, 0x82], &txid_cbor[..], &[0x61, b'x']].concat()),
            (Task::Reorg(9), vec![3, 0x81, 9]),
            (Task::Finalize(9), vec![4, 0x81, 9]),
        ];
        for (task, number_and_fields) in tasks {
            assert_eq!(runeway_canister::encode(&task), [&[1, 0x82], &number_and_fields[..]].concat());
        }
    }
}
