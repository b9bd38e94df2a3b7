//! Divides stable memory, which survives an upgrade, into numbered regions. Each region holds one map
//! or one value.

use std::cell::RefCell;

use ic_stable_structures::memory_manager::{MemoryId, MemoryManager, VirtualMemory};
use ic_stable_structures::{BTreeMap, Cell, DefaultMemoryImpl};

use crate::{Record, Stored};

/// One region of the canister's stable memory.
pub type Memory = VirtualMemory<DefaultMemoryImpl>;

/// An ordered map that lives in stable memory.
pub type StableMap<K, V> = BTreeMap<K, V, Memory>;

/// One record that lives in stable memory, with a copy on the heap for reading.
pub struct StableValue<T: Record>(RefCell<Cell<Stored<T>, Memory>>);

impl<T: Record + Clone> StableValue<T> {
    /// `default` is stored if the region is new.
    pub fn init(memory: Memory, default: T) -> Self {
        Self(Cell::init(memory, Stored(default)).into())
    }

    pub fn get(&self) -> T {
        self.read(T::clone)
    }

    pub fn read<R>(&self, read: impl FnOnce(&T) -> R) -> R {
        read(&self.0.borrow().get().0)
    }

    pub fn set(&self, value: T) {
        self.0.borrow_mut().set(Stored(value));
    }

    pub fn update<R>(&self, change: impl FnOnce(&mut T) -> R) -> R {
        let mut value = self.get();
        let result = change(&mut value);
        self.set(value);
        result
    }
}

/// Regions grow by 1 MiB, which keeps a young canister small and caps it at 32 GiB.
const BUCKET_PAGES: u16 = 16;

thread_local! {
    static MANAGER: MemoryManager<DefaultMemoryImpl> =
        MemoryManager::init_with_bucket_size(DefaultMemoryImpl::default(), BUCKET_PAGES);
}

/// The region numbered `id`. A canister may use 0 to 239, and the rest are this crate's. A number
/// belongs to one structure for ever.
pub fn memory(id: u8) -> Memory {
    MANAGER.with(|manager| manager.get(MemoryId::new(id)))
}
