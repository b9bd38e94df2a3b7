//! The clock by which interest is counted: the greatest block height that the canister has seen. A
//! reorg can lower the chain's height, but never this clock.

use runeway_canister::StableValue;
use runeway_state_chain::{exchange_memory, height};

thread_local! {
    static CLOCK: StableValue<u32> = StableValue::init(exchange_memory::<1>(), 0);
}

pub fn open() {
    CLOCK.with(|_| ());
}

pub fn now() -> u32 {
    CLOCK.with(StableValue::get)
}

/// Moves the clock up to the chain's height, and returns whether it moved.
pub fn advance() -> bool {
    let is_later = height() > now();
    if is_later {
        CLOCK.with(|clock| clock.set(height()));
    }
    is_later
}
