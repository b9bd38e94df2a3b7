//! The resting limit orders, with indexes by price, by account and by expiry.

use std::cell::RefCell;
use std::ops::Bound::{Excluded, Included};

use minicbor::{Decode, Encode};
use runeway_api::CoinId;
use runeway_canister::{StableMap, Stored, cbor};
use runeway_state_chain::exchange_memory;

use crate::names::{Account, AccountKey, OrderId};

#[derive(Clone, Copy, Decode, Encode)]
pub struct Order {
    #[n(0)]
    pub account: Account,
    /// The coin that it sells, and the coin that it buys.
    #[cbor(n(1), with = "cbor::coin_pair")]
    pub coins: [CoinId; 2],
    /// What it still holds of the first coin.
    #[n(2)]
    pub sells: u128,
    /// What it asks for that.
    #[n(3)]
    pub buys: u128,
    /// Its place in the book, which fills do not change: the bits of its first price as a float. For
    /// positive numbers they sort as the numbers do.
    #[n(4)]
    pub rank: u64,
    #[n(5)]
    pub expires_at: Option<u32>,
    /// The id of the session that placed it.
    #[n(6)]
    pub session: Option<u64>,
}

/// An order's place in its pair's book: its rank, and then its id, so that the older of two is first.
pub type Place = (u64, OrderId);

/// Both coins and the place, big-endian.
type BookKey = [u8; 40];

type Map<K, V> = RefCell<StableMap<K, V>>;

thread_local! {
    static ORDERS: Map<OrderId, Stored<Order>> = StableMap::init(exchange_memory::<8>()).into();
    static BOOKS: Map<BookKey, ()> = StableMap::init(exchange_memory::<9>()).into();
    static BY_ACCOUNT: Map<(AccountKey, OrderId), ()> = StableMap::init(exchange_memory::<10>()).into();
    static BY_EXPIRY: Map<(u32, OrderId), ()> = StableMap::init(exchange_memory::<11>()).into();
}

pub fn open() {
    ORDERS.with(|_| ());
    BOOKS.with(|_| ());
    BY_ACCOUNT.with(|_| ());
    BY_EXPIRY.with(|_| ());
}

fn book_key([sells, buys]: [CoinId; 2], (rank, id): Place) -> BookKey {
    let parts: [&[u8]; 4] = [&sells.to_bytes(), &buys.to_bytes(), &rank.to_be_bytes(), &id.to_be_bytes()];
    parts.concat().try_into().expect("two coins and two numbers")
}

pub fn get(id: OrderId) -> Option<Order> {
    ORDERS.with_borrow(|orders| orders.get(&id)).map(|stored| stored.0)
}

/// Stores an order, or deletes it once it has nothing left to sell.
pub fn set(id: OrderId, order: Order) {
    fn list<K: ic_stable_structures::Storable + Ord + Clone>(index: &Map<K, ()>, key: K, is_listed: bool) {
        let mut index = index.borrow_mut();
        if is_listed {
            index.insert(key, ())
        } else {
            index.remove(&key)
        };
    }
    let rests = order.sells > 0;
    let before = ORDERS
        .with_borrow_mut(|orders| if rests { orders.insert(id, Stored(order)) } else { orders.remove(&id) });
    if rests != before.is_some() {
        BOOKS.with(|books| list(books, book_key(order.coins, (order.rank, id)), rests));
        BY_ACCOUNT.with(|index| list(index, (order.account.0, id), rests));
        order.expires_at.inspect(|&expires_at| BY_EXPIRY.with(|index| list(index, (expires_at, id), rests)));
    }
}

fn with_id(id: OrderId) -> (OrderId, Order) {
    (id, get(id).expect("an index lists stored orders"))
}

/// The orders that sell the first coin for the second, cheapest first.
pub fn book(coins: [CoinId; 2], after: Option<Place>, limit: usize) -> Vec<(OrderId, Order)> {
    let start = after.map_or(Included(book_key(coins, (0, 0))), |place| Excluded(book_key(coins, place)));
    let id = |key: BookKey| u64::from_be_bytes(*key.last_chunk().expect("a key ends in an id"));
    BOOKS.with_borrow(|books| {
        let keys = books.keys_range((start, Included(book_key(coins, (u64::MAX, u64::MAX)))));
        keys.take(limit).map(id).map(with_id).collect()
    })
}

pub fn of_account(account: Account, after: Option<OrderId>, limit: usize) -> Vec<(OrderId, Order)> {
    let start = after.map_or(Included((account.0, 0)), |id| Excluded((account.0, id)));
    BY_ACCOUNT.with_borrow(|index| {
        index
            .keys_range((start, Included((account.0, u64::MAX))))
            .take(limit)
            .map(|key| with_id(key.1))
            .collect()
    })
}

/// When the next order expires, and which it is.
pub fn next_to_expire() -> Option<(u32, OrderId)> {
    BY_EXPIRY.with_borrow(|index| index.keys().next())
}
