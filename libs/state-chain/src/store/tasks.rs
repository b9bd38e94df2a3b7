//! The stored format of the tasks that blocks and rollbacks leave in the backlog. The module `chain`
//! runs them.

use bitcoin::Txid;
use minicbor::{Decode, Encode};
use runeway_canister::cbor;

use crate::PoolId;

/// A piece of work whose cost does not depend on the length of any chain.
#[derive(Clone, PartialEq, Eq, Decode, Encode)]
pub(crate) enum Task {
    /// Records that the block at this height holds the transaction.
    #[n(0)]
    Confirm(#[cbor(n(0), with = "cbor::txid")] Txid, #[n(1)] u32),
    /// Records that the transaction's block is gone.
    #[n(1)]
    Unconfirm(#[cbor(n(0), with = "cbor::txid")] Txid),
    /// Undoes a transaction, with REE's reason code.
    #[n(2)]
    Rollback(#[cbor(n(0), with = "cbor::txid")] Txid, #[n(1)] String),
    /// Unconfirms every transaction from this height on.
    #[n(3)]
    Reorg(#[n(0)] u32),
    /// Makes every proven transaction up to this height final.
    #[n(4)]
    Finalize(#[n(0)] u32),
    /// Like `Confirm`, for a block that only the Bitcoin canister has shown and that a reorg could
    /// still remove.
    #[n(5)]
    Sight(#[cbor(n(0), with = "cbor::txid")] Txid, #[n(1)] u32),
    /// Books the stored outcomes of a transaction that was undone.
    #[n(6)]
    Redo(#[cbor(n(0), with = "cbor::txid")] Txid),
    /// Keeps a confirmed transaction and its descendants from becoming final without proof.
    #[n(7)]
    Doubt(#[cbor(n(0), with = "cbor::txid")] Txid),
    /// Rolls back a transaction that the Orchestrator has given up, if no block holds it.
    #[n(8)]
    Release(#[cbor(n(0), with = "cbor::txid")] Txid),
    /// Drops a pool's stored outcomes that build on this transaction.
    #[n(9)]
    Prune(#[n(0)] PoolId, #[cbor(n(1), with = "cbor::txid")] Txid),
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
            (Task::Sight(txid, 9), [&[5, 0x82], &txid_cbor[..], &[9]].concat()),
            (Task::Redo(txid), [&[6, 0x81], &txid_cbor[..]].concat()),
            (Task::Doubt(txid), [&[7, 0x81], &txid_cbor[..]].concat()),
            (Task::Release(txid), [&[8, 0x81], &txid_cbor[..]].concat()),
            (Task::Prune(9, txid), [&[9, 0x82, 9], &txid_cbor[..]].concat()),
        ];
        for (task, number_and_fields) in tasks {
            assert_eq!(runeway_canister::encode(&task), [&[1, 0x82], &number_and_fields[..]].concat());
        }
    }
}
