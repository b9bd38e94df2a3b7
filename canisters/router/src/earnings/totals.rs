//! Stores each partner's total earnings in each coin, for ever.

use std::cell::RefCell;
use std::ops::Bound::{Excluded, Included, Unbounded};

use ic_stable_structures::storable::Blob;
use minicbor::{Decode, Encode};
use runeway_api::CoinId;
use runeway_api::router::Earning;
use runeway_canister::{StableMap, Stored, memory};

use super::followed::Commission;

/// The partner's address as text, and the two parts of a coin's id.
type Key = (Blob<90>, u64, u32);

#[derive(Clone, Default, Decode, Encode)]
struct Total {
    #[n(0)]
    amount: u128,
    #[n(1)]
    transactions: u64,
}

thread_local! {
    static TOTALS: RefCell<StableMap<Key, Stored<Total>>> = StableMap::init(memory(7)).into();
}

pub fn open() {
    TOTALS.with(|_| ());
}

fn key(partner: &str, CoinId { block, tx }: CoinId) -> Key {
    (partner.as_bytes().try_into().expect("an address has up to 90 bytes"), block, tx)
}

pub fn add(commission: &Commission) {
    let key = key(&commission.partner, commission.coin);
    TOTALS.with_borrow_mut(|totals| {
        let Total { amount, transactions } = totals.get(&key).map(|stored| stored.0).unwrap_or_default();
        // The same runes can be earned again and again, so their supply does not bound the total.
        let amount = amount.saturating_add(commission.amount);
        totals.insert(key, Stored(Total { amount, transactions: transactions + 1 }));
    });
}

pub fn after(partner: &str, coin: Option<CoinId>, limit: usize) -> Vec<Earning> {
    let first = key(partner, CoinId::btc());
    let start = coin.map_or(Included(first), |coin| Excluded(key(partner, coin)));
    TOTALS.with_borrow(|totals| {
        let later = totals.range((start, Unbounded)).map(|entry| entry.into_pair());
        let earning = |((_, block, tx), Stored(Total { amount, transactions })): (Key, _)| Earning {
            coin: CoinId { block, tx },
            amount,
            transactions,
        };
        later.take_while(|(key, _)| key.0 == first.0).take(limit).map(earning).collect()
    })
}
