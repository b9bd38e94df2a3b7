//! Remembers for ever which entry of the log answered each request, so that no request acts twice.

use std::cell::RefCell;

use bitcoin::hashes::{Hash, sha256};
use candid::Principal;
use runeway_canister::StableMap;
use runeway_state_chain::exchange_memory;

use crate::names::Account;

/// The first half of a hash of the account, the session and the request id. Short keys keep the tree
/// quick, and finding one that is somebody else's is still out of reach.
#[derive(Clone, Copy)]
pub struct ReceiptKey(u128);

#[derive(Clone, Copy)]
pub struct Receipt {
    pub entry: u64,
    /// How often the request has been sent again, up to 255.
    pub retries: u8,
}

thread_local! {
    /// A value is the entry's index, with the retries in a further byte below it.
    static RECEIPTS: RefCell<StableMap<u128, u64>> = StableMap::init(exchange_memory::<6>()).into();
}

impl ReceiptKey {
    /// Each session has ids of its own, so a stolen one cannot use up its account's.
    pub fn new(account: Account, session: Option<Principal>, request_id: u64) -> Self {
        let (account, session) =
            (account.0.as_slice(), session.as_ref().map_or(&[][..], Principal::as_slice));
        let text = [&[account.len() as u8], account, &request_id.to_be_bytes(), session].concat();
        let hash = sha256::Hash::hash(&text).to_byte_array();
        Self(u128::from_be_bytes(*hash.first_chunk().expect("16 of 32 bytes")))
    }
}

pub fn open() {
    RECEIPTS.with(|_| ());
}

pub fn get(key: ReceiptKey) -> Option<Receipt> {
    let packed = RECEIPTS.with_borrow(|receipts| receipts.get(&key.0))?;
    Some(Receipt { entry: packed >> 8, retries: packed as u8 })
}

pub fn set(key: ReceiptKey, Receipt { entry, retries }: Receipt) {
    RECEIPTS.with_borrow_mut(|receipts| receipts.insert(key.0, entry << 8 | u64::from(retries)));
}
