//! The layout of stable memory.

use std::cell::RefCell;

use bitcoin::Txid;
use bitcoin::hashes::Hash;
use ic_stable_structures::Storable;
use runeway_canister::{StableMap, memory};

/// The regions of stable memory. A region's number is never reused for another structure.
pub enum Region {
    Numbers = 0,
    Outputs = 1,
    Spenders = 2,
    UnspentByScript = 3,
    Transactions = 4,
    TxLog = 5,
    Mempool = 6,
    QueueLengths = 7,
    Blocks = 8,
    Heights = 9,
    Runes = 10,
    RunesByName = 11,
    RunesByEtching = 12,
    Exchanges = 13,
    KnownPools = 14,
    Invocations = 15,
    Outboxes = 16,
    Concealed = 17,
    StaleTips = 18,
}

pub type Table<K, V> = RefCell<StableMap<K, V>>;

pub fn table<K: Storable + Ord + Clone, V: Storable>(region: Region) -> Table<K, V> {
    RefCell::new(StableMap::init(memory(region as u8)))
}

pub type TxKey = [u8; 32];

pub fn tx_key(txid: Txid) -> TxKey {
    txid.to_byte_array()
}

pub fn txid_of(key: TxKey) -> Txid {
    Txid::from_byte_array(key)
}

/// A single stored number.
#[derive(Clone, Copy)]
pub enum Number {
    LastSerial = 0,
    MempoolWeight = 1,
    SatsPerVbyte = 2,
    Core31Alone = 3,
    BitcoinCanisterLag = 4,
    BitcoinCanisterUnavailable = 5,
    MaxIntentions = 6,
    MaxInputs = 7,
    MaxQueueLength = 8,
    MinOutputSats = 9,
    InvokePaused = 10,
    /// One bit for each quirk, in the order of `Quirks::switches`.
    Quirks = 11,
}

thread_local! {
    static NUMBERS: Table<u8, u64> = table(Region::Numbers);
}

impl Number {
    pub fn get(self) -> Option<u64> {
        NUMBERS.with_borrow(|numbers| numbers.get(&(self as u8)))
    }

    pub fn set(self, value: u64) {
        NUMBERS.with_borrow_mut(|numbers| numbers.insert(self as u8, value));
    }
}

/// A number greater than every one before it.
pub fn next_serial() -> u64 {
    let serial = Number::LastSerial.get().unwrap_or(0) + 1;
    Number::LastSerial.set(serial);
    serial
}
