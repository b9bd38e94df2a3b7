//! All that the kernel keeps, each structure in its own region of stable memory.

mod blocks;
mod pools;
mod positions;
mod records;
mod txs;

use std::cell::RefCell;

use ic_stable_structures::storable::Blob;
use runeway_canister::{Memory, StableMap, StableValue, Stored, memory};

pub(crate) use self::{blocks::*, pools::*, positions::*, records::*, txs::*};
use crate::{PoolId, Rank};

/// The longest script of a supported address, P2TR's.
type ScriptKey = Blob<34>;
/// The longest Taproot address, regtest's.
const MAX_ADDRESS_BYTES: usize = 64;
type AddressKey = Blob<MAX_ADDRESS_BYTES>;
type TxKey = [u8; 32];
type MinedStep = (PoolId, u32, u64);

type Map<K, V> = RefCell<StableMap<K, V>>;

thread_local! {
    static CONFIG: StableValue<Option<Config>> = StableValue::init(memory(0), None);
    static TIP: StableValue<Tip> = StableValue::init(memory(1), Tip::default());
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

    /// Every transaction that ever executed. The four below are indexes of it.
    static TXS: Map<TxKey, Stored<TxRecord>> = StableMap::init(memory(9)).into();
    static PENDING: Map<(ScriptKey, TxKey), ()> = StableMap::init(memory(10)).into();
    /// In a block and not yet final, by height.
    static MINED: Map<(u32, TxKey), ()> = StableMap::init(memory(11)).into();
    static STOPS: Map<(PoolId, TxKey), ()> = StableMap::init(memory(12)).into();
    /// The same transactions as `MINED`, by pool, height and nonce.
    static MINED_STEPS: Map<MinedStep, ()> = StableMap::init(memory(13)).into();

    static COUNTERS: StableValue<Counters> = StableValue::init(memory(14), Counters::default());
    /// The positions that their exchange ranks, lowest first.
    static RANKS: Map<(PoolId, Rank, ScriptKey), ()> = StableMap::init(memory(15)).into();
    static CONTROLS: StableValue<Controls> = StableValue::init(memory(16), Controls::default());
    static PAUSED: Map<PoolId, ()> = StableMap::init(memory(17)).into();
    /// The pools that `POOL_IDS` does not list.
    static SHELVED_IDS: Map<AddressKey, PoolId> = StableMap::init(memory(18)).into();
}

/// The kernel keeps the regions below this for itself.
const FIRST_EXCHANGE_REGION: u8 = 64;

/// Region `N`, below 128, of the stable memory left to the exchange, for its settings.
pub fn exchange_memory<const N: u8>() -> Memory {
    const { assert!(N < 128) };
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
    touch(&MINED_STEPS);
    touch(&COUNTERS);
    touch(&RANKS);
    touch(&CONTROLS);
    touch(&PAUSED);
    touch(&SHELVED_IDS);
}

pub(crate) fn config() -> Config {
    CONFIG.with(StableValue::get).expect("the install sets the configuration")
}

pub(crate) fn set_config(config: Config) {
    CONFIG.with(|stored| stored.set(Some(config)));
}

pub(crate) fn controls() -> Controls {
    CONTROLS.with(StableValue::get)
}

pub(crate) fn set_controls(controls: Controls) {
    CONTROLS.with(|stored| stored.set(controls));
}

fn script_key(script: &bitcoin::Script) -> ScriptKey {
    script.as_bytes().try_into().expect("scripts come from supported addresses")
}
