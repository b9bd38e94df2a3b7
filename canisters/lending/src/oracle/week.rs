//! What a market remembers of its oracle pool: the extremes of each recent day, and the latest prices
//! that anybody could trade against. The memory is longer than a week, so that a false price that is
//! held for a week does not replace it.

use std::cell::RefCell;

use minicbor::{Decode, Encode};
use runeway_canister::{StableMap, Stored};
use runeway_math::Price;
use runeway_math::average::median;
use runeway_state_chain::{PoolId, exchange_memory};

const DAY_BLOCKS: u32 = 144;
/// Today, seven whole days, and one from before them.
const DAYS: usize = 9;
const MAX_OPEN_PRICES: u32 = 36;

#[derive(Clone, Decode, Encode)]
pub struct Week {
    /// The height of the pool's latest report.
    #[n(0)]
    pub height: u32,
    /// Each day's number and extremes. Oldest first, and never empty.
    #[n(1)]
    days: Vec<(u32, Extremes)>,
    /// The greatest depth that loans were ever made against.
    #[n(2)]
    pub deepest: u128,
    /// The prices of the latest *open* blocks, in which anybody could trade with the pool. Oldest
    /// first, and never empty.
    #[n(3)]
    open_prices: Vec<Price>,
    /// Whether the pool was open at the latest report.
    #[n(4)]
    pub was_open: bool,
}

#[derive(Clone, Copy, Decode, Encode)]
pub struct Extremes {
    #[n(0)]
    pub least_price: Price,
    #[n(1)]
    pub least_depth: u128,
    /// The depth that the debts of all markets on the pool called for.
    #[n(2)]
    pub most_backing: u128,
}

thread_local! {
    static WEEKS: RefCell<StableMap<PoolId, Stored<Week>>> = StableMap::init(exchange_memory::<3>()).into();
}

pub fn open() {
    WEEKS.with(|_| ());
}

pub fn stored(id: PoolId) -> Option<Week> {
    WEEKS.with_borrow(|weeks| weeks.get(&id)).map(|stored| stored.0)
}

pub fn store(id: PoolId, week: Week) {
    WEEKS.with_borrow_mut(|weeks| weeks.insert(id, Stored(week)));
}

impl Week {
    /// Starts as if the pool had been open at `price` for a whole window.
    pub fn new(height: u32, seen: Extremes, deepest: u128, price: Price, window_blocks: u32) -> Self {
        let open_prices = vec![price; window_blocks.clamp(1, MAX_OPEN_PRICES) as usize];
        Self { height, days: vec![(height / DAY_BLOCKS, seen)], deepest, open_prices, was_open: false }
    }

    pub fn note_open(&mut self, price: Price) {
        self.open_prices.remove(0);
        self.open_prices.push(price);
    }

    pub fn open_median(&self) -> Price {
        median(self.open_prices.iter().map(|&price| (price, 1))).expect("it starts with a price")
    }

    /// Adds what a report showed to today's extremes. A day without a report is not counted, so nothing
    /// is forgotten during an outage.
    pub fn note(&mut self, height: u32, seen: Extremes) {
        self.height = self.height.max(height);
        let today = self.height / DAY_BLOCKS;
        let so_far = self.days.pop_if(|(day, _)| *day == today);
        self.days.push((today, so_far.map_or(seen, |(_, so_far)| so_far.with(seen))));
        self.days.drain(..self.days.len().saturating_sub(DAYS));
    }

    pub fn extremes(&self) -> Extremes {
        self.days.iter().map(|&(_, day)| day).reduce(Extremes::with).expect("it starts with a day")
    }
}

impl Extremes {
    fn with(self, other: Self) -> Self {
        Self {
            least_price: self.least_price.min(other.least_price),
            least_depth: self.least_depth.min(other.least_depth),
            most_backing: self.most_backing.max(other.most_backing),
        }
    }
}
