//! All that the kernel keeps, each structure in its own region of stable memory.

mod blocks;
mod pools;
mod records;
mod txs;

use std::cell::RefCell;

use ic_stable_structures::Cell;
use ic_stable_structures::storable::Blob;
use runeway_canister::{Memory, StableMap, Stored, memory};

pub(crate) use self::{blocks::*, pools::*, records::*, txs::*};
use crate::PoolId;

/// The longest script of a supported address, P2TR's.
type ScriptKey = Blob<34>;
/// The longest Taproot address, regtest's.
type AddressKey = Blob<64>;
type TxKey = [u8; 32];

type Map<K, V> = RefCell<StableMap<K, V>>;
type Value<T> = RefCell<Cell<Stored<T>, Memory>>;

thread_local! {
    static CONFIG: Value<Option<Config>> = Cell::init(memory(0), Stored(None)).into();
    static TIP: Value<Tip> = Cell::init(memory(1), Stored::default()).into();
    /// Recent blocks, by height.
    static BLOCKS: Map<u32, Stored<Block>> = StableMap::init(memory(2)).into();
    /// Work still to do, in order.
    static BACKLOG: Map<u64, Stored<Task>> = StableMap::init(memory(3)).into();

    static POOLS: Map<PoolId, Stored<PoolRecord>> = StableMap::init(memory(4)).into();
    static POOL_IDS: Map<AddressKey, PoolId> = StableMap::init(memory(5)).into();
    /// The feed: each pool once, under the number of its latest change.
    static CHANGES: Map<u64, PoolId> = StableMap::init(memory(6)).into();
    static POSITIONS: Map<(PoolId, ScriptKey), Vec<u8>> = StableMap::init(memory(7)).into();
    /// How to undo each transaction that is not final, by pool and nonce.
    static STEPS: Map<(PoolId, u64), Stored<Step>> = StableMap::init(memory(8)).into();

    /// Every transaction that ever executed. The three below are indexes of it.
    static TXS: Map<TxKey, Stored<TxRecord>> = StableMap::init(memory(9)).into();
    static PENDING: Map<(ScriptKey, TxKey), ()> = StableMap::init(memory(10)).into();
    /// In a block and not yet final, by height.
    static MINED: Map<(u32, TxKey), ()> = StableMap::init(memory(11)).into();
    static STOPS: Map<(PoolId, TxKey), ()> = StableMap::init(memory(12)).into();
}

/// The kernel keeps the regions below this for itself.
const FIRST_EXCHANGE_REGION: u8 = 64;

/// Region `N` of the stable memory left to the exchange, for its settings.
pub fn exchange_memory<const N: u8>() -> Memory {
    const { assert!(N < u8::MAX - FIRST_EXCHANGE_REGION) };
    memory(FIRST_EXCHANGE_REGION + N)
}

/// Lays out every structure, so that no query or refused call is the first to write one.
pub(crate) fn open() {
    fn touch<T>(structure: &'static std::thread::LocalKey<T>) {
        structure.with(|_| ());
    }
    touch(&TIP);
    touch(&BLOCKS);
    touch(&BACKLOG);
    touch(&POOLS);
    touch(&POOL_IDS);
    touch(&CHANGES);
    touch(&POSITIONS);
    touch(&STEPS);
    touch(&TXS);
    touch(&PENDING);
    touch(&MINED);
    touch(&STOPS);
}

pub(crate) fn config() -> Config {
    CONFIG.with_borrow(|cell| cell.get().0.clone()).expect("the install sets the configuration")
}

pub(crate) fn set_config(config: Config) {
    CONFIG.with_borrow_mut(|cell| cell.set(Stored(Some(config))));
}

fn script_key(script: &bitcoin::Script) -> ScriptKey {
    script.as_bytes().try_into().expect("scripts come from supported addresses")
}
