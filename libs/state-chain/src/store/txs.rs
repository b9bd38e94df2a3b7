//! Transactions, and the indexes that follow from their records.

use std::ops::Bound::{Excluded, Included};
use std::ops::RangeInclusive;

use bitcoin::hashes::Hash;
use bitcoin::{Script, Txid};
use ic_stable_structures::Storable;
use runeway_canister::{StableMap, Stored};

use super::{LegState, MINED, PENDING, STOPS, ScriptKey, TXS, TxKey, TxRecord, script_key};
use crate::PoolId;

const FIRST_TX: TxKey = [0; 32];
const LAST_TX: TxKey = [0xff; 32];

pub(crate) fn tx(txid: Txid) -> Option<TxRecord> {
    TXS.with_borrow(|txs| txs.get(txid.as_byte_array())).map(|stored| stored.0)
}

/// The only writer of the indexes, which therefore cannot disagree with the records.
pub(crate) fn save_tx(txid: Txid, record: TxRecord) {
    let key = txid.to_byte_array();
    let new = Entries::of(&record);
    let previous = TXS.with_borrow_mut(|txs| txs.insert(key, Stored(record)));
    let old = previous.map(|stored| Entries::of(&stored.0)).unwrap_or_default();
    PENDING.with_borrow_mut(|index| reindex(index, key, old.pending.as_slice(), new.pending.as_slice()));
    MINED.with_borrow_mut(|index| reindex(index, key, old.mined.as_slice(), new.mined.as_slice()));
    STOPS.with_borrow_mut(|index| reindex(index, key, &old.stops, &new.stops));
}

#[derive(Default)]
struct Entries {
    pending: Option<ScriptKey>,
    mined: Option<u32>,
    stops: Vec<PoolId>,
}

impl Entries {
    fn of(record: &TxRecord) -> Self {
        let stopped =
            record.legs.iter().filter(|leg| record.awaits_reapply() && leg.state != LegState::Stray);
        Self {
            pending: record.is_pending().then(|| script_key(&record.initiator)),
            mined: record.height.filter(|_| !record.is_final),
            stops: stopped.map(|leg| leg.pool).collect(),
        }
    }
}

fn reindex<K: Storable + Ord + Clone>(
    index: &mut StableMap<(K, TxKey), ()>,
    tx: TxKey,
    old: &[K],
    new: &[K],
) {
    for gone in old.iter().filter(|key| !new.contains(key)) {
        index.remove(&(gone.clone(), tx));
    }
    for added in new.iter().filter(|key| !old.contains(key)) {
        index.insert((added.clone(), tx), ());
    }
}

pub(crate) fn pending_txs(initiator: &Script, after: Option<Txid>, limit: usize) -> Vec<Txid> {
    let key = script_key(initiator);
    let start = after.map_or(Included((key, FIRST_TX)), |txid| Excluded((key, txid.to_byte_array())));
    PENDING.with_borrow(|index| {
        let keys = index.keys_range((start, Included((key, LAST_TX))));
        keys.take(limit).map(|(_, tx)| Txid::from_byte_array(tx)).collect()
    })
}

/// Any one transaction of these blocks that is not final.
pub(crate) fn any_mined_in(heights: RangeInclusive<u32>) -> Option<Txid> {
    let keys = (*heights.start(), FIRST_TX)..=(*heights.end(), LAST_TX);
    MINED.with_borrow(|index| index.keys_range(keys).next()).map(|(_, tx)| Txid::from_byte_array(tx))
}

pub(crate) fn stopped_by(pool: PoolId) -> Option<Txid> {
    let keys = (pool, FIRST_TX)..=(pool, LAST_TX);
    STOPS.with_borrow(|index| index.keys_range(keys).next()).map(|(_, tx)| Txid::from_byte_array(tx))
}

/// A transaction appears once for each pool that it stops.
pub(crate) fn stopping_txs(limit: usize) -> Vec<Txid> {
    STOPS.with_borrow(|index| index.keys().take(limit).map(|(_, tx)| Txid::from_byte_array(tx)).collect())
}
