//! The stored format of a transaction, with one *booking* for each pool that accepted it. A field's
//! number is never reused.

use bitcoin::hashes::Hash;
use bitcoin::{ScriptBuf, Txid};
use minicbor::bytes::ByteArray;
use minicbor::{Decode, Encode};
use runeway_api::exchange::TxStatus;
use runeway_canister::cbor;
use runeway_tx::Digest;

use super::records::StoredOutpoint;
use crate::PoolId;

/// A record is kept for ever, because a signed transaction can be mined long after its rollback.
#[derive(Clone, Default, Decode, Encode)]
pub(crate) struct TxRecord {
    #[cbor(n(0), with = "cbor::script")]
    pub initiator: ScriptBuf,
    #[n(1)]
    pub bookings: Vec<Booking>,
    /// The height of the block that holds the transaction, whether or not it is in the books.
    #[n(2)]
    pub height: Option<u32>,
    #[n(3)]
    pub is_final: bool,
    /// REE's reason code for the transaction's latest rollback.
    #[n(4)]
    pub reason_code: Option<String>,
    // Release 0.1.0 wrote a field 5.
    /// The Orchestrator has rolled the transaction back, and only its block keeps it in the books.
    #[cbor(n(6), default)]
    pub is_disowned: bool,
    /// The transaction's block is in doubt: if a reorg removes it, the Orchestrator might not say so.
    #[cbor(n(7), default)]
    pub is_unproven: bool,
    /// The first wallet input, against which the signatures are counted if the transaction is rolled back.
    #[n(8)]
    pub payer: Option<StoredOutpoint>,
    /// The height at the transaction's first rollback, or at an earlier rollback of one of its rivals.
    #[n(9)]
    pub rolled_back_at: Option<u32>,
}

/// How one pool booked a transaction.
#[derive(Clone, Decode, Encode)]
pub(crate) struct Booking {
    #[n(0)]
    pub pool: PoolId,
    /// The pool's nonce before the transaction. At zero the transaction funded the pool, and spent
    /// nothing of it.
    #[n(1)]
    pub nonce: u64,
    #[n(2)]
    pub state: BookingState,
    /// The hash of the intentions that the pool accepted.
    #[cbor(n(3), with = "minicbor::bytes")]
    pub digest: Digest,
    /// Where the pool first appears in the intention set.
    #[n(4)]
    pub index: u32,
    /// Release 0.1.0 stored the terms of a transaction instead of its outcome. Otherwise empty.
    #[cbor(n(5), with = "minicbor::bytes")]
    pub terms: Vec<u8>,
    /// The txid of the first funding that the transaction descends from, or is.
    #[cbor(n(6), with = "minicbor::bytes")]
    pub origin: [u8; 32],
    /// The txid of the pool's transaction before this one. It is set when the outcome is first stored.
    #[n(7)]
    pub parent: Option<ByteArray<32>>,
    /// The pool's signature. It is kept until the transaction is final or cannot be mined, so that the
    /// pool never signs twice.
    #[n(8)]
    pub signature: Option<ByteArray<64>>,
}

#[derive(Clone, Copy, PartialEq, Eq, Decode, Encode)]
#[cbor(index_only)]
pub(crate) enum BookingState {
    /// The pool's books include the transaction.
    #[n(0)]
    Applied,
    /// The transaction was rolled back.
    #[n(1)]
    Undone,
    /// Release 0.1.0 accepted two first fundings for the pool. The transaction was mined on one, while
    /// the books follow the other. It spends nothing that the books hold, so the pool goes on without
    /// it.
    #[n(2)]
    Stray,
}

impl Booking {
    pub fn parent(&self) -> Option<Txid> {
        self.parent.map(|bytes| Txid::from_byte_array(*bytes))
    }

    pub fn set_parent(&mut self, parent: Txid) {
        self.parent = Some(parent.to_byte_array().into());
    }

    /// Whether release 0.1.0 undid the booking, so that its outcome must be worked out from the intentions.
    pub fn lacks_outcome(&self) -> bool {
        self.state != BookingState::Applied && self.parent.is_none()
    }
}

impl TxRecord {
    pub fn bookings_in(&self, state: BookingState) -> impl Iterator<Item = &Booking> {
        self.bookings.iter().filter(move |booking| booking.state == state)
    }

    pub fn has(&self, state: BookingState) -> bool {
        self.bookings_in(state).next().is_some()
    }

    pub fn booking(&self, pool: PoolId) -> Option<&Booking> {
        self.bookings.iter().find(|booking| booking.pool == pool)
    }

    pub fn is_pending(&self) -> bool {
        self.height.is_none() && self.has(BookingState::Applied)
    }

    /// Whether the transaction is final and in the books.
    pub fn is_settled(&self) -> bool {
        self.is_final && self.has(BookingState::Applied)
    }

    /// Whether a block holds the transaction while some pool's books lack it.
    pub fn is_missing(&self) -> bool {
        self.height.is_some() && self.has(BookingState::Undone)
    }

    pub fn status(&self) -> TxStatus {
        if self.is_missing() || !self.has(BookingState::Applied) {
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
