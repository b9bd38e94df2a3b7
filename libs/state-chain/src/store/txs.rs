//! Reads and writes the records of transactions, and keeps the indexes that follow from them.

use std::ops::Bound::{Excluded, Included};
use std::ops::RangeInclusive;

use bitcoin::hashes::Hash;
use bitcoin::{Script, Txid};
use ic_stable_structures::Storable;
use runeway_canister::{StableMap, Stored};

use super::regions::{
    MINED, MINED_STEPS, MinedStep, PENDING, STOPS, ScriptKey, TXS, TxKey, UNPROVEN, script_key,
};
use super::tx_record::{BookingState, TxRecord};
use crate::PoolId;

const FIRST_TX: TxKey = [0; 32];
const LAST_TX: TxKey = [0xff; 32];

pub(crate) fn tx(txid: Txid) -> Option<TxRecord> {
    TXS.with_borrow(|txs| txs.get(txid.as_byte_array())).map(|stored| stored.0)
}

/// Stores a record and updates its indexes. Nothing else writes the indexes, so they cannot disagree
/// with the records.
pub(crate) fn save_tx(txid: Txid, record: TxRecord) {
    let key = txid.to_byte_array();
    let new = Entries::of(key, &record);
    let previous = TXS.with_borrow_mut(|txs| txs.insert(key, Stored(record)));
    let old = previous.map(|stored| Entries::of(key, &stored.0)).unwrap_or_default();
    PENDING.with_borrow_mut(|index| reindex(index, old.pending.as_slice(), new.pending.as_slice()));
    MINED.with_borrow_mut(|index| reindex(index, old.mined.as_slice(), new.mined.as_slice()));
    UNPROVEN.with_borrow_mut(|index| reindex(index, old.unproven.as_slice(), new.unproven.as_slice()));
    STOPS.with_borrow_mut(|index| reindex(index, &old.stops, &new.stops));
    MINED_STEPS.with_borrow_mut(|index| reindex(index, &old.mined_steps, &new.mined_steps));
}

/// The keys that one record has in each index.
#[derive(Default)]
struct Entries {
    pending: Option<(ScriptKey, TxKey)>,
    mined: Option<(u32, TxKey)>,
    unproven: Option<(u32, TxKey)>,
    stops: Vec<(PoolId, TxKey)>,
    mined_steps: Vec<MinedStep>,
}

impl Entries {
    fn of(tx: TxKey, record: &TxRecord) -> Self {
        let stopped = record
            .bookings
            .iter()
            .filter(|booking| record.is_missing() && booking.state != BookingState::Stray);
        let height = record.height.filter(|_| !record.is_final);
        let applied = record.bookings_in(BookingState::Applied);
        Self {
            pending: record.is_pending().then(|| (script_key(&record.initiator), tx)),
            mined: height.filter(|_| !record.is_unproven).map(|height| (height, tx)),
            unproven: height.filter(|_| record.is_unproven).map(|height| (height, tx)),
            stops: stopped.map(|booking| (booking.pool, tx)).collect(),
            mined_steps: applied.filter_map(|booking| Some((booking.pool, height?, booking.nonce))).collect(),
        }
    }
}

fn reindex<K: Storable + Ord + Clone>(index: &mut StableMap<K, ()>, old: &[K], new: &[K]) {
    for gone in old.iter().filter(|key| !new.contains(key)) {
        index.remove(gone);
    }
    for added in new.iter().filter(|key| !old.contains(key)) {
        index.insert(added.clone(), ());
    }
}

/// The height and nonce of a pool's last step in these blocks, unless it is final.
pub(crate) fn last_step_mined(pool: PoolId, heights: RangeInclusive<u32>) -> Option<(u32, u64)> {
    let keys = (pool, *heights.start(), 0)..=(pool, *heights.end(), u64::MAX);
    MINED_STEPS
        .with_borrow(|index| index.keys_range(keys).next_back())
        .map(|(_, height, nonce)| (height, nonce))
}

pub(crate) fn pending_txs(initiator: &Script, after: Option<Txid>, limit: usize) -> Vec<Txid> {
    let key = script_key(initiator);
    let start = after.map_or(Included((key, FIRST_TX)), |txid| Excluded((key, txid.to_byte_array())));
    PENDING.with_borrow(|index| {
        let keys = index.keys_range((start, Included((key, LAST_TX))));
        keys.take(limit).map(|(_, tx)| Txid::from_byte_array(tx)).collect()
    })
}

/// The proven transactions of these blocks that are not final, with their heights, lowest first.
pub(crate) fn mined_in(heights: RangeInclusive<u32>, limit: usize) -> Vec<(u32, Txid)> {
    MINED.with_borrow(|index| by_height(index, heights, limit))
}

pub(crate) fn unproven_in(heights: RangeInclusive<u32>, limit: usize) -> Vec<(u32, Txid)> {
    UNPROVEN.with_borrow(|index| by_height(index, heights, limit))
}

fn by_height(
    index: &StableMap<(u32, TxKey), ()>,
    heights: RangeInclusive<u32>,
    limit: usize,
) -> Vec<(u32, Txid)> {
    let keys = (*heights.start(), FIRST_TX)..=(*heights.end(), LAST_TX);
    index.keys_range(keys).take(limit).map(|(height, tx)| (height, Txid::from_byte_array(tx))).collect()
}

/// A mined transaction that stops the pool, because the books lack it.
pub(crate) fn stopped_by(pool: PoolId) -> Option<Txid> {
    let keys = (pool, FIRST_TX)..=(pool, LAST_TX);
    STOPS.with_borrow(|index| index.keys_range(keys).next()).map(|(_, tx)| Txid::from_byte_array(tx))
}

/// Each stopped pool with a transaction that stops it, in order of pool.
pub(crate) fn stops(limit: usize) -> Vec<(PoolId, Txid)> {
    STOPS.with_borrow(|index| {
        index.keys().take(limit).map(|(pool, tx)| (pool, Txid::from_byte_array(tx))).collect()
    })
}
