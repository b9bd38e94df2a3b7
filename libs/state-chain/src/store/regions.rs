//! Declares every stable structure of the kernel, each in a region of stable memory of its own. A
//! region's number is never reused.

use std::cell::RefCell;

use ic_stable_structures::storable::Blob;
use runeway_canister::{Memory, StableMap, StableValue, Stored, memory};

use super::records::{Block, Config, Controls, Counters, Fundings, Outcome, PoolRecord, Step, Tip};
use super::tasks::Task;
use super::tx_record::TxRecord;
use crate::{PoolId, Rank};

/// Fits the longest script of a supported address, which is P2TR's.
pub(super) type ScriptKey = Blob<34>;
/// The length of the longest Taproot address, which is regtest's.
pub(super) const MAX_ADDRESS_BYTES: usize = 64;
pub(super) type AddressKey = Blob<MAX_ADDRESS_BYTES>;
pub(super) type TxKey = [u8; 32];
/// A pool, the height of a block, and the nonce of a transaction in both.
pub(super) type MinedStep = (PoolId, u32, u64);

type Map<K, V> = RefCell<StableMap<K, V>>;

thread_local! {
    pub(super) static CONFIG: StableValue<Option<Config>> = StableValue::init(memory(0), None);
    pub(super) static TIP: StableValue<Tip> = StableValue::init(memory(1), Tip::default());
    /// Recent blocks, by height.
    pub(super) static BLOCKS: Map<u32, Stored<Block>> = StableMap::init(memory(2)).into();
    /// Work still to do, in order.
    pub(super) static BACKLOG: Map<u64, Stored<Task>> = StableMap::init(memory(3)).into();

    pub(super) static POOLS: Map<PoolId, Stored<PoolRecord>> = StableMap::init(memory(4)).into();
    pub(super) static POOL_IDS: Map<AddressKey, PoolId> = StableMap::init(memory(5)).into();
    /// The feed that `get_pool_changes` reads. It has each pool once, under the number of its latest change.
    pub(super) static CHANGES: Map<u64, PoolId> = StableMap::init(memory(6)).into();
    pub(super) static POSITIONS: Map<(PoolId, ScriptKey), Vec<u8>> = StableMap::init(memory(7)).into();
    /// How to undo each transaction that is not final, by pool and nonce.
    pub(super) static STEPS: Map<(PoolId, u64), Stored<Step>> = StableMap::init(memory(8)).into();

    /// Every transaction that ever executed. The next four maps, and `UNPROVEN`, are indexes of it.
    pub(super) static TXS: Map<TxKey, Stored<TxRecord>> = StableMap::init(memory(9)).into();
    /// The pending transactions, by initiator.
    pub(super) static PENDING: Map<(ScriptKey, TxKey), ()> = StableMap::init(memory(10)).into();
    /// The transactions that are known to be in a block and are not yet final, by height.
    pub(super) static MINED: Map<(u32, TxKey), ()> = StableMap::init(memory(11)).into();
    /// The pools that are stopped, each with a mined transaction that the books lack.
    pub(super) static STOPS: Map<(PoolId, TxKey), ()> = StableMap::init(memory(12)).into();
    /// The transactions of `MINED` and `UNPROVEN`, by pool, height and nonce.
    pub(super) static MINED_STEPS: Map<MinedStep, ()> = StableMap::init(memory(13)).into();

    pub(super) static COUNTERS: StableValue<Counters> = StableValue::init(memory(14), Counters::default());
    /// The positions that their exchange ranks, lowest first.
    pub(super) static RANKS: Map<(PoolId, Rank, ScriptKey), ()> = StableMap::init(memory(15)).into();
    pub(super) static CONTROLS: StableValue<Controls> = StableValue::init(memory(16), Controls::default());
    pub(super) static PAUSED: Map<PoolId, ()> = StableMap::init(memory(17)).into();
    /// The shelved pools, which `POOL_IDS` does not list.
    pub(super) static SHELVED_IDS: Map<AddressKey, PoolId> = StableMap::init(memory(18)).into();

    /// How to redo each transaction that was undone, by pool, parent and txid.
    pub(super) static OUTCOMES: Map<(PoolId, TxKey, TxKey), Stored<Outcome>> = StableMap::init(memory(19)).into();
    /// The transactions whose block is unproven, by height. None becomes final before it moves to `MINED`.
    pub(super) static UNPROVEN: Map<(u32, TxKey), ()> = StableMap::init(memory(20)).into();
    /// What a pool's first fundings have in common, until one of them is final.
    pub(super) static FUNDINGS: Map<PoolId, Stored<Fundings>> = StableMap::init(memory(21)).into();
    /// For each pool that was opened to replace another: the original, with which the replacing began.
    pub(super) static ORIGINALS: Map<PoolId, PoolId> = StableMap::init(memory(22)).into();
    /// For each such original: its latest replacement.
    pub(super) static LATEST: Map<PoolId, PoolId> = StableMap::init(memory(23)).into();
    /// The pools whose books Bitcoin contradicted when it was last asked.
    pub(super) static CONTRADICTED: Map<PoolId, ()> = StableMap::init(memory(24)).into();
}

/// The kernel keeps the regions below this for itself.
const FIRST_EXCHANGE_REGION: u8 = 64;

/// Region `N`, below 128, of the stable memory that the kernel leaves to the exchange for its own settings.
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

pub(super) fn script_key(script: &bitcoin::Script) -> ScriptKey {
    script.as_bytes().try_into().expect("scripts come from supported addresses")
}
