//! The stored formats of settings, blocks and pools. A field's number is never reused.

use bitcoin::hashes::Hash;
use bitcoin::{OutPoint, ScriptBuf, Txid};
use candid::Principal;
use minicbor::{Decode, Encode};
use runeway_api::Network;
use runeway_canister::cbor;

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
    /// Counts the changes that affected every pool at once. A cursor from an earlier epoch reads the
    /// feed from its start.
    #[n(1)]
    pub feed_epoch: u16,
    /// How many of the stored outcomes belong to first fundings.
    #[cbor(n(2), default)]
    pub rolled_back_fundings: u64,
}

#[derive(Clone, Default, Decode, Encode)]
pub(crate) struct Tip {
    #[n(0)]
    pub height: Option<u32>,
    /// The height up to which blocks are final. It never decreases, even if a reorg lowers `height`.
    #[n(1)]
    pub final_height: Option<u32>,
    /// The height and hash of the last block that was refused because it would have replaced a final one.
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
    /// The transactions that executed on a lower nonce than this are in blocks.
    #[n(7)]
    pub confirmed: u64,
    /// The pool's place in the feed of changes. `None` until its first transaction.
    #[n(8)]
    pub change: Option<u64>,
    /// The txid of the pool's latest first funding.
    #[cbor(n(9), with = "minicbor::bytes")]
    pub origin: [u8; 32],
}

impl PoolRecord {
    /// Whether the pool took a first funding that was rolled back, and may yet be mined.
    pub fn has_rolled_back_funding(&self) -> bool {
        self.head.utxo.is_none() && self.change.is_some()
    }

    pub fn queue_length(&self) -> u32 {
        u32::try_from(self.head.nonce - self.confirmed).unwrap_or(u32::MAX)
    }
}

/// A pool's state after its last transaction: the part of the pool that transactions change.
#[derive(Clone, PartialEq, Eq, Decode, Encode)]
pub(crate) struct Head {
    #[n(0)]
    pub nonce: u64,
    /// The UTXO's amounts are not stored, because they follow from the books.
    #[n(1)]
    pub utxo: Option<StoredOutpoint>,
    #[cbor(n(2), with = "minicbor::bytes")]
    pub books: Vec<u8>,
}

impl Head {
    /// The transaction that left this state. Before the first funding, the txid is all zeros.
    pub fn txid(&self) -> Txid {
        self.utxo.map_or(Txid::all_zeros(), |utxo| utxo.txid)
    }

    pub fn successor(&self, txid: Txid, vout: usize, books: Vec<u8>) -> Self {
        Self { nonce: self.nonce + 1, utxo: Some(StoredOutpoint { txid, vout: vout as u32 }), books }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Decode, Encode)]
pub(crate) struct StoredOutpoint {
    #[cbor(n(0), with = "cbor::txid")]
    pub txid: Txid,
    #[n(1)]
    pub vout: u32,
}

impl From<StoredOutpoint> for OutPoint {
    fn from(StoredOutpoint { txid, vout }: StoredOutpoint) -> Self {
        Self { txid, vout }
    }
}

impl From<OutPoint> for StoredOutpoint {
    fn from(OutPoint { txid, vout }: OutPoint) -> Self {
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

/// What one transaction leaves in one pool. It is fixed when the pool first accepts the transaction.
#[derive(PartialEq, Eq, Decode, Encode)]
pub(crate) struct Outcome {
    #[n(0)]
    pub head: Head,
    #[n(1)]
    pub positions: Vec<PositionImage>,
}

/// One address's position, encoded.
#[derive(PartialEq, Eq, Decode, Encode)]
pub(crate) struct PositionImage {
    #[cbor(n(0), with = "cbor::script")]
    pub owner: ScriptBuf,
    /// `None` for an empty position.
    #[cbor(n(1), with = "minicbor::bytes")]
    pub bytes: Option<Vec<u8>>,
}

/// What the first fundings that a pool accepted have in common.
#[derive(Decode, Encode)]
pub(crate) struct Fundings {
    /// Every one of the fundings spends these inputs, so Bitcoin can mine only one funding.
    #[n(0)]
    pub shared_inputs: Vec<StoredOutpoint>,
    #[n(1)]
    pub count: u8,
}
