//! Reads and writes encoded positions, and the sorted index of those that have a rank.

use std::ops::Bound::{Excluded, Unbounded};

use bitcoin::{Script, ScriptBuf};

use super::records::PositionImage;
use super::regions::{POSITIONS, RANKS, ScriptKey, script_key};
use crate::{PoolId, Rank};

pub(crate) fn position(pool: PoolId, owner: &Script) -> Option<Vec<u8>> {
    POSITIONS.with_borrow(|positions| positions.get(&(pool, script_key(owner))))
}

/// Writes a position, and returns the image that would restore it. `rank_of` ranks an encoded position.
/// Nothing else writes the ranks, so they cannot disagree with the positions.
pub(crate) fn replace_position(
    pool: PoolId,
    image: PositionImage,
    rank_of: impl Fn(&[u8]) -> Option<Rank>,
) -> PositionImage {
    let owner = script_key(&image.owner);
    let rank = |bytes: &Option<Vec<u8>>| rank_of(bytes.as_ref()?);
    let new_rank = rank(&image.bytes);
    let bytes = POSITIONS.with_borrow_mut(|positions| match image.bytes {
        Some(bytes) => positions.insert((pool, owner), bytes),
        None => positions.remove(&(pool, owner)),
    });
    RANKS.with_borrow_mut(|ranks| {
        rank(&bytes).and_then(|old| ranks.remove(&(pool, old, owner)));
        new_rank.and_then(|new| ranks.insert((pool, new, owner), ()));
    });
    PositionImage { owner: image.owner, bytes }
}

/// A pool's positions in order of script. Pass the empty script to start at the first.
pub(crate) fn positions_after(pool: PoolId, after: &Script, limit: usize) -> Vec<(ScriptBuf, Vec<u8>)> {
    POSITIONS.with_borrow(|positions| {
        let later = positions.range((Excluded((pool, script_key(after))), Unbounded));
        let own = later.take_while(|entry| entry.key().0 == pool).take(limit);
        own.map(|entry| (script_of(&entry.key().1), entry.value())).collect()
    })
}

pub(crate) fn ranked_after(pool: PoolId, rank: Rank, after: &Script, limit: usize) -> Vec<(Rank, ScriptBuf)> {
    RANKS.with_borrow(|ranks| {
        let later = ranks.keys_range((Excluded((pool, rank, script_key(after))), Unbounded));
        later
            .take_while(|key| key.0 == pool)
            .take(limit)
            .map(|(_, rank, owner)| (rank, script_of(&owner)))
            .collect()
    })
}

fn script_of(key: &ScriptKey) -> ScriptBuf {
    key.as_slice().to_vec().into()
}
