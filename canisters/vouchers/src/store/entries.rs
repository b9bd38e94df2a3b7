//! The log: every change of the ledger, in order and for ever.

use std::cell::RefCell;

use bitcoin::Txid;
use bitcoin::hashes::Hash;
use candid::Principal;
use ic_stable_structures::Log;
use minicbor::bytes::{ByteArray, ByteVec};
use minicbor::{Decode, Encode};
use runeway_canister::{Memory, StableMap, Stored};
use runeway_state_chain::exchange_memory;

use crate::names::{Account, Asset, Holder, OrderId, PoolNumber};

#[derive(Clone, Decode, Encode)]
pub struct Entry {
    #[n(0)]
    pub time: u64,
    #[n(1)]
    pub event: Event,
    #[n(2)]
    pub account: Account,
    #[n(3)]
    pub movements: Vec<Movement>,
    #[n(4)]
    pub request: Option<Asked>,
    #[n(5)]
    pub order: Option<OrderId>,
    #[n(6)]
    pub pool: Option<PoolNumber>,
    #[n(7)]
    pub txid: Option<ByteArray<32>>,
    #[n(8)]
    pub error: Option<String>,
}

/// The request that an entry answers.
#[derive(Clone, Decode, Encode)]
pub struct Asked {
    #[n(0)]
    pub id: u64,
    /// The request's hash, which tells a retry from another request with the same id.
    #[n(1)]
    pub fingerprint: u64,
    /// The bytes of the session's principal.
    #[n(2)]
    pub session: Option<ByteVec>,
}

impl Asked {
    pub fn session(&self) -> Option<Principal> {
        self.session.as_ref().map(|bytes| Principal::from_slice(bytes))
    }
}

#[derive(Clone, Decode, Encode)]
pub struct Movement {
    #[n(0)]
    pub from: Holder,
    #[n(1)]
    pub to: Holder,
    #[n(2)]
    pub asset: Asset,
    #[n(3)]
    pub amount: u128,
    #[n(4)]
    pub memo: Option<String>,
}

#[derive(Clone, Copy, Decode, Encode, PartialEq, Eq)]
#[cbor(index_only)]
pub enum Event {
    #[n(0)]
    Deposit,
    #[n(1)]
    Transfer,
    #[n(2)]
    Release,
    #[n(3)]
    Swap,
    #[n(4)]
    PlaceOrder,
    #[n(5)]
    CancelOrder,
    #[n(6)]
    ExpireOrder,
    #[n(7)]
    CreatePool,
    #[n(8)]
    AddShares,
    #[n(9)]
    RemoveShares,
    #[n(10)]
    OpenSession,
    #[n(11)]
    CloseSession,
    #[n(12)]
    CollectFees,
    #[n(13)]
    Failure,
    #[n(14)]
    OpenVault,
}

impl Event {
    pub fn name(self) -> &'static str {
        match self {
            Self::Deposit => "deposit",
            Self::Transfer => "transfer",
            Self::Release => "release",
            Self::Swap => "swap",
            Self::PlaceOrder => "place_order",
            Self::CancelOrder => "cancel_order",
            Self::ExpireOrder => "expire_order",
            Self::CreatePool => "create_pool",
            Self::AddShares => "add_shares",
            Self::RemoveShares => "remove_shares",
            Self::OpenSession => "open_session",
            Self::CloseSession => "close_session",
            Self::CollectFees => "collect_fees",
            Self::OpenVault => "open_vault",
            Self::Failure => "failure",
        }
    }
}

thread_local! {
    static LOG: Log<Stored<Entry>, Memory, Memory> = Log::init(exchange_memory::<3>(), exchange_memory::<4>());
    /// The entries that credited deposits, by txid.
    static DEPOSITS: RefCell<StableMap<([u8; 32], u64), ()>> = StableMap::init(exchange_memory::<5>()).into();
}

pub fn open() {
    LOG.with(|_| ());
    DEPOSITS.with(|_| ());
}

pub fn count() -> u64 {
    LOG.with(Log::len)
}

pub fn get(index: u64) -> Option<Entry> {
    LOG.with(|log| log.get(index)).map(|stored| stored.0)
}

/// Returns the entry again, to spare its caller a copy.
pub fn append(entry: Entry) -> Entry {
    let stored = Stored(entry);
    let index = LOG.with(|log| log.append(&stored)).expect("trading stops long before memory is full");
    if let Some(txid) = stored.0.txid {
        DEPOSITS.with_borrow_mut(|deposits| deposits.insert((*txid, index), ()));
    }
    stored.0
}

/// The indexes of the entries that credited a transaction's deposits.
pub fn of_deposit(txid: Txid) -> Vec<u64> {
    let txid = txid.to_byte_array();
    DEPOSITS
        .with_borrow(|deposits| deposits.keys_range((txid, 0)..=(txid, u64::MAX)).map(|key| key.1).collect())
}
