//! The sessions, through which a principal trades for another account within an allowance.

use std::cell::RefCell;

use candid::Principal;
use minicbor::{Decode, Encode};
use runeway_canister::{StableMap, Stored, cbor};
use runeway_state_chain::exchange_memory;

use crate::clock;
use crate::names::{Account, AccountKey, Asset};

/// What a session's trades buy beyond this many assets, it cannot spend again.
const MAX_ALLOWANCES: usize = 48;

#[derive(Clone, Decode, Encode)]
pub struct Session {
    /// The index of the log's entry that opened it.
    #[n(0)]
    pub id: u64,
    #[cbor(n(1), with = "cbor::principal")]
    pub principal: Principal,
    #[n(2)]
    pub expires_at: u32,
    /// What it may still spend: its cap, less what it spent, plus what it bought.
    #[n(3)]
    pub allowance: Vec<(Asset, u128)>,
}

thread_local! {
    static SESSIONS: RefCell<StableMap<(AccountKey, u64), Stored<Session>>> =
        StableMap::init(exchange_memory::<12>()).into();
    /// The accounts that have opened a session without paying the fee.
    static HAD_A_FREE_ONE: RefCell<StableMap<AccountKey, ()>> = StableMap::init(exchange_memory::<13>()).into();
}

impl Session {
    pub fn is_live(&self) -> bool {
        !clock::has_ended(self.expires_at)
    }

    pub fn left(&self, asset: Asset) -> u128 {
        self.allowance.iter().find(|(own, _)| *own == asset).map_or(0, |&(_, left)| left)
    }

    pub fn set_left(&mut self, asset: Asset, left: u128) {
        self.allowance.retain(|(own, _)| *own != asset);
        if left > 0 && self.allowance.len() < MAX_ALLOWANCES {
            self.allowance.push((asset, left));
        }
    }
}

pub fn open() {
    SESSIONS.with(|_| ());
    HAD_A_FREE_ONE.with(|_| ());
}

pub fn get(account: Account, id: u64) -> Option<Session> {
    SESSIONS.with_borrow(|sessions| sessions.get(&(account.0, id))).map(|stored| stored.0)
}

/// An account's sessions, expired ones included. There are few, because opening one removes those.
pub fn of_account(account: Account) -> Vec<Session> {
    SESSIONS.with_borrow(|sessions| {
        sessions.values_range((account.0, 0)..=(account.0, u64::MAX)).map(|stored| stored.0).collect()
    })
}

/// `None` deletes the session.
pub fn set(account: Account, id: u64, session: Option<Session>) {
    SESSIONS.with_borrow_mut(|sessions| match session {
        Some(session) => sessions.insert((account.0, id), Stored(session)),
        None => sessions.remove(&(account.0, id)),
    });
}

pub fn had_a_free_one(account: Account) -> bool {
    HAD_A_FREE_ONE.with_borrow(|accounts| accounts.contains_key(&account.0))
}

pub fn note_free_one(account: Account) {
    HAD_A_FREE_ONE.with_borrow_mut(|accounts| accounts.insert(account.0, ()));
}
