//! What each account holds of each asset, and the sats that requests have paid as fees.

use std::cell::RefCell;
use std::ops::Bound::{Excluded, Included};

use runeway_canister::{StableMap, StableValue};
use runeway_state_chain::exchange_memory;

use crate::names::{Account, AccountKey, Asset, AssetKey};

thread_local! {
    /// A balance of zero has no entry.
    static BALANCES: RefCell<StableMap<(AccountKey, AssetKey), u128>> = StableMap::init(exchange_memory::<1>()).into();
    static FEES: StableValue<u128> = StableValue::init(exchange_memory::<2>(), 0);
}

pub fn open() {
    BALANCES.with(|_| ());
    FEES.with(|_| ());
}

pub fn get(account: Account, asset: Asset) -> u128 {
    BALANCES.with_borrow(|balances| balances.get(&(account.0, asset.key()))).unwrap_or(0)
}

pub fn set(account: Account, asset: Asset, amount: u128) {
    let key = (account.0, asset.key());
    BALANCES.with_borrow_mut(
        |balances| if amount > 0 { balances.insert(key, amount) } else { balances.remove(&key) },
    );
}

/// An account's balances in order of asset.
pub fn list(account: Account, after: Option<Asset>, limit: usize) -> Vec<(Asset, u128)> {
    let start = after.map_or(Included((account.0, [0; 13])), |asset| Excluded((account.0, asset.key())));
    BALANCES.with_borrow(|balances| {
        let own = balances.range((start, Included((account.0, [u8::MAX; 13]))));
        own.take(limit).map(|entry| (Asset::from_key(entry.key().1), entry.value())).collect()
    })
}

pub fn fees() -> u128 {
    FEES.with(StableValue::get)
}

pub fn set_fees(sats: u128) {
    FEES.with(|fees| fees.set(sats));
}
