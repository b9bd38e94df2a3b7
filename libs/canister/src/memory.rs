use ic_stable_structures::memory_manager::{MemoryId, MemoryManager, VirtualMemory};
use ic_stable_structures::{BTreeMap, DefaultMemoryImpl};

/// One region of the canister's stable memory.
pub type Memory = VirtualMemory<DefaultMemoryImpl>;

/// An ordered map that lives in stable memory.
pub type StableMap<K, V> = BTreeMap<K, V, Memory>;

/// Regions grow by 1 MiB, which keeps a young canister small and caps it at 32 GiB.
const BUCKET_PAGES: u16 = 16;

thread_local! {
    static MANAGER: MemoryManager<DefaultMemoryImpl> =
        MemoryManager::init_with_bucket_size(DefaultMemoryImpl::default(), BUCKET_PAGES);
}

/// The region numbered `id`, from 0 to 254. A number belongs to one structure for ever.
pub fn memory(id: u8) -> Memory {
    MANAGER.with(|manager| manager.get(MemoryId::new(id)))
}
