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

/// Says whether it moved.
pub fn advance() -> bool {
    let is_later = height() > now();
    if is_later {
        CLOCK.with(|clock| clock.set(height()));
    }
    is_later
}
