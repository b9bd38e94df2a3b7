//! All that the kernel keeps, each structure in its own region of stable memory.

mod blocks;
mod fundings;
mod outcomes;
mod pools;
mod positions;
mod records;
mod tasks;
mod tx_record;
mod txs;

use std::cell::RefCell;

use ic_stable_structures::storable::Blob;
use runeway_canister::{Memory, StableMap, StableValue, Stored, memory};

pub use self::fundings::{latest_pool, original_pool};
pub(crate) use self::{
    blocks::*, fundings::*, outcomes::*, pools::*, positions::*, records::*, tasks::*, tx_record::*, txs::*,
};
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

    /// Every transaction that ever executed. The four below, and `UNPROVEN`, are indexes of it.
    static TXS: Map<TxKey, Stored<TxRecord>> = StableMap::init(memory(9)).into();
    static PENDING: Map<(ScriptKey, TxKey), ()> = StableMap::init(memory(10)).into();
    /// Known to be in a block and not yet final, by height.
    static MINED: Map<(u32, TxKey), ()> = StableMap::init(memory(11)).into();
    static STOPS: Map<(PoolId, TxKey), ()> = StableMap::init(memory(12)).into();
    /// The transactions of `MINED` and `UNPROVEN`, by pool, height and nonce.
    static MINED_STEPS: Map<MinedStep, ()> = StableMap::init(memory(13)).into();

    static COUNTERS: StableValue<Counters> = StableValue::init(memory(14), Counters::default());
    /// The positions that their exchange ranks, lowest first.
    static RANKS: Map<(PoolId, Rank, ScriptKey), ()> = StableMap::init(memory(15)).into();
    static CONTROLS: StableValue<Controls> = StableValue::init(memory(16), Controls::default());
    static PAUSED: Map<PoolId, ()> = StableMap::init(memory(17)).into();
    /// The pools that `POOL_IDS` does not list.
    static SHELVED_IDS: Map<AddressKey, PoolId> = StableMap::init(memory(18)).into();

    /// How to redo each transaction that was undone, by pool, parent and txid.
    static OUTCOMES: Map<(PoolId, TxKey, TxKey), Stored<Outcome>> = StableMap::init(memory(19)).into();
    /// Believed to be in a block, by height. None becomes final before it moves to `MINED`.
    static UNPROVEN: Map<(u32, TxKey), ()> = StableMap::init(memory(20)).into();
    /// Of each pool whose first funding is not final.
    static FUNDINGS: Map<PoolId, Stored<Fundings>> = StableMap::init(memory(21)).into();
    /// From each pool that was opened in another's place to the first of their line.
    static ORIGINALS: Map<PoolId, PoolId> = StableMap::init(memory(22)).into();
    /// From the first of such a line to the last.
    static LATEST: Map<PoolId, PoolId> = StableMap::init(memory(23)).into();
    /// The pools whose books Bitcoin contradicted when it was last asked.
    static CONTRADICTED: Map<PoolId, ()> = StableMap::init(memory(24)).into();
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
    touch(&OUTCOMES);
    touch(&UNPROVEN);
    touch(&FUNDINGS);
    touch(&ORIGINALS);
    touch(&LATEST);
    touch(&CONTRADICTED);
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
