//! Stores and reads *closes*. A close is a pool's reserves and prices at the end of a block that
//! changed the pool, and it also stands for the following blocks, until the next close.

use std::cell::RefCell;
use std::iter::successors;

use candid::Nat;
use minicbor::{Decode, Encode};
use runeway_api::amm::{AmmError, MAX_WINDOW_BLOCKS};
use runeway_canister::{StableMap, Stored};
use runeway_math::pair::Pair;
use runeway_math::{U256, cbor};
use runeway_state_chain::{Pool, PoolId, exchange_memory};

use crate::pool::Amm;

/// A pool at the end of a block. Each array has one entry for each of the pool's coins.
#[derive(Clone, Copy, Decode, Encode)]
pub struct Close {
    #[n(0)]
    pub height: u32,
    #[n(1)]
    pub reserves: [u128; 2],
    #[cbor(n(2), with = "cbor::u256_pair")]
    pub prices: [U256; 2],
    /// The sum of the prices of all earlier blocks. It wraps, so only differences have meaning.
    #[cbor(n(3), with = "cbor::u256_pair")]
    earlier: [U256; 2],
}

thread_local! {
    static FINAL: RefCell<StableMap<(PoolId, u32), Stored<Close>>> = StableMap::init(exchange_memory::<5>()).into();
}

pub fn open() {
    FINAL.with(|_| ());
}

impl Close {
    /// A block that the Orchestrator replays late may be lower than `previous`. Its close then takes
    /// the height of `previous`, and replaces it.
    fn new(previous: Option<Self>, height: u32, pair: &Pair) -> Self {
        let held = previous.map(|previous| previous.held_until(height));
        let (height, earlier) = held.map_or((height, [U256::ZERO; 2]), |held| (held.height, held.earlier));
        Self { height, reserves: pair.reserves, prices: pair.spot_prices(), earlier }
    }

    /// The close that the block at `height` has if the pool does not change until then.
    pub fn held_until(self, height: u32) -> Self {
        let blocks = height.saturating_sub(self.height);
        let sum =
            |side: usize| self.earlier[side].wrapping_add(self.prices[side].wrapping_mul(U256::from(blocks)));
        Self { height: self.height + blocks, earlier: [sum(0), sum(1)], ..self }
    }

    pub fn cumulative(&self, side: usize) -> U256 {
        self.earlier[side].wrapping_add(self.prices[side])
    }
}

fn last_final(id: PoolId, up_to: u32) -> Option<Close> {
    FINAL.with_borrow(|closes| closes.values_range((id, 0)..=(id, up_to)).next_back()).map(|stored| stored.0)
}

/// Stores a final close, and drops the oldest once no window can reach it.
pub fn record(id: PoolId, height: u32, pair: &Pair) {
    let close = Close::new(last_final(id, u32::MAX), height, pair);
    FINAL.with_borrow_mut(|closes| {
        closes.insert((id, close.height), Stored(close));
        let reach = close.height.saturating_sub(MAX_WINDOW_BLOCKS);
        let beyond: Vec<_> = closes.keys_range((id, 0)..=(id, reach)).take(2).collect();
        if let [oldest, _] = beyond[..] {
            closes.remove(&oldest);
        }
    });
}

/// The pool's closes at heights up to `up_to`, whether final or only confirmed.
pub fn newest_first(pool: &Pool<Amm>, up_to: u32) -> Result<impl Iterator<Item = Close>, AmmError> {
    let id = pool.id();
    let mut recent: Vec<Close> = last_final(id, u32::MAX).into_iter().collect();
    let books: Vec<_> = pool.recent_books()?.collect();
    for (height, books) in books.into_iter().rev() {
        let close = Close::new(recent.last().copied(), height, &books.pair);
        recent.pop_if(|previous| previous.height == close.height);
        recent.push(close);
    }
    let before = move |close: &Close| last_final(id, close.height.checked_sub(1)?.min(up_to));
    let older = successors(recent.first().and_then(before), before);
    Ok(recent.into_iter().rev().filter(move |close| close.height <= up_to).chain(older))
}

/// The closes that cover the latest `blocks` blocks, newest first, each with the number of blocks that
/// it stands for. There is at least one close. For a young pool the numbers add up to less than
/// `blocks`.
pub fn window(pool: &Pool<Amm>, blocks: u32) -> Result<Vec<(Close, u32)>, AmmError> {
    if !(1..=MAX_WINDOW_BLOCKS).contains(&blocks) {
        return Err(AmmError::InvalidRequest(format!("a window has 1 to {MAX_WINDOW_BLOCKS} blocks")));
    }
    let height = pool.terms.standing.height;
    let (mut window, mut covered) = (Vec::new(), 0);
    for close in newest_first(pool, height)? {
        let reach = (height - close.height).saturating_add(1).min(blocks);
        window.push((close, reach - covered));
        covered = reach;
        if covered == blocks {
            break;
        }
    }
    if window.is_empty() { Err(AmmError::HistoryTooShort { blocks: 0 }) } else { Ok(window) }
}

pub fn nat(number: U256) -> Nat {
    Nat(num_bigint::BigUint::from_bytes_le(&number.to_le_bytes::<32>()))
}
