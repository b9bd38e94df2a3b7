//! The benchmark's lower bound for an instant swap, with the usual crates. It decodes the request,
//! updates two balances and a pool in stable memory, appends to a stable log and replies with the output.
//! It has no request ids, sessions, guards or fees, and refuses nothing.

use std::cell::RefCell;

use candid::Principal;
use ic_stable_structures::memory_manager::{MemoryId, MemoryManager, VirtualMemory};
use ic_stable_structures::{BTreeMap, DefaultMemoryImpl, Log};
use runeway_api::CoinId;
use runeway_api::amm::SwapAmount;
use runeway_api::vouchers::{Operation, Request};

type Memory = VirtualMemory<DefaultMemoryImpl>;
type Balances = BTreeMap<(Principal, u64, u32), u128, Memory>;

/// What an account or a reserve holds before its first swap.
const START: u128 = 1_000_000_000;

thread_local! {
    static MANAGER: MemoryManager<DefaultMemoryImpl> = MemoryManager::init(DefaultMemoryImpl::default());
    static BALANCES: RefCell<Balances> = BTreeMap::init(memory(0)).into();
    static POOLS: RefCell<BTreeMap<u32, (u128, u128), Memory>> = BTreeMap::init(memory(1)).into();
    static LOG: Log<Vec<u8>, Memory, Memory> = Log::init(memory(2), memory(3));
}

fn memory(id: u8) -> Memory {
    MANAGER.with(|manager| manager.get(MemoryId::new(id)))
}

#[ic_cdk::update]
fn submit(request: Request) -> Result<u128, String> {
    let Operation::Swap(swap) = request.operation else { return Err("it only swaps".to_owned()) };
    let (SwapAmount::ExactIn(paid) | SwapAmount::ExactOut(paid)) = swap.amount;
    let (caller, pool) = (ic_cdk::api::msg_caller(), swap.path.unwrap_or_default().pop().unwrap_or(0));
    let bought = POOLS.with_borrow_mut(|pools| {
        let (reserve_in, reserve_out) = pools.get(&pool).unwrap_or((START, START));
        let bought = paid * 997 * reserve_out / (reserve_in * 1_000 + paid * 997);
        pools.insert(pool, (reserve_in + paid, reserve_out - bought));
        bought
    });
    BALANCES.with_borrow_mut(|balances| {
        let mut change = |coin: CoinId, by: i128| {
            let key = (caller, coin.block, coin.tx);
            balances.insert(key, balances.get(&key).unwrap_or(START).saturating_add_signed(by));
        };
        change(swap.coin_in, -(paid as i128));
        change(swap.coin_out, bought as i128);
    });
    let entry = [caller.as_slice(), &pool.to_be_bytes(), &paid.to_be_bytes(), &bought.to_be_bytes()].concat();
    LOG.with(|log| log.append(&entry)).map(|_| bought).map_err(|error| format!("{error:?}"))
}
