//! Fetches time-weighted prices after each block, and again while a source is behind.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::time::Duration;

use candid::{Nat, Principal};
use ic_cdk::api::time;
use runeway_api::CoinId;
use runeway_api::amm::{Twap, TwapRequest};
use runeway_canister::{Alarm, Claims, ask_typed};
use runeway_math::{Price, U256};
use runeway_state_chain::{Pool, PoolId, height, original_pool};

use super::{Reading, Source, store, stored};
use crate::market::Lending;
use crate::settings;

const RETRY_AFTER: Duration = Duration::from_secs(30);

thread_local! {
    static AFTER_BLOCK: Alarm = const { Alarm::new() };
    static RETRY: Alarm = const { Alarm::new() };
    static FETCHING: Claims<PoolId> = Claims::default();
    static ERRORS: RefCell<BTreeMap<PoolId, String>> = RefCell::default();
}

pub fn refresh_soon() {
    AFTER_BLOCK.with(|alarm| alarm.set(Duration::ZERO, || refresh(|_| true)));
}

pub fn last_error(id: PoolId) -> Option<String> {
    ERRORS.with_borrow(|errors| errors.get(&original_pool(id)).cloned())
}

fn is_behind(id: PoolId) -> bool {
    last_error(id).is_some() || stored(id).is_none_or(|reading| reading.height != height())
}

/// Side by side, so that a source that is down delays no other.
fn refresh(is_due: fn(PoolId) -> bool) {
    for (id, source) in settings::sources() {
        if let Source::Twap { amm, pool_address, window_blocks, .. } = source
            && is_due(id)
        {
            ic_cdk::futures::spawn(fetch(id, amm, TwapRequest { pool_address, window_blocks }));
        }
    }
}

async fn fetch(id: PoolId, amm: Principal, request: TwapRequest) {
    let Some(_claim) = FETCHING.with(|fetching| fetching.take(id)) else { return };
    let asked_at = height();
    match ask_typed(amm, "get_twap", request).await.and_then(|twap| read(id, &twap)) {
        Ok(reading) => {
            store(id, reading);
            ERRORS.with_borrow_mut(|errors| errors.remove(&id))
        }
        Err(cause) => ERRORS.with_borrow_mut(|errors| errors.insert(id, cause)),
    };
    if height() != asked_at {
        refresh_soon();
    } else if is_behind(id) {
        RETRY.with(|alarm| alarm.set(RETRY_AFTER, || refresh(is_behind)));
    }
}

fn read(id: PoolId, twap: &Twap) -> Result<Reading, String> {
    let rune = Pool::<Lending>::get(id).books.rune;
    let (btc, rune) = match &twap.coins[..] {
        [first, second] if (first.coin, second.coin) == (CoinId::btc(), rune) => (first, second),
        _ => return Err(format!("the prices are not those of BTC and {rune}")),
    };
    let price = |x128: &Nat| {
        let price = U256::try_from_le_slice(&x128.0.to_bytes_le());
        price.map(Price::from_x128).ok_or_else(|| "a price has more than 256 bits".to_owned())
    };
    // A source that is stuck at one height does not get fresher by repeating itself.
    let repeated = stored(id).filter(|previous| previous.height == twap.height);
    Ok(Reading {
        height: twap.height,
        time: repeated.map_or_else(time, |previous| previous.time),
        average: price(&rune.average_x128)?,
        last: price(&rune.last_x128)?,
        least: price(&rune.least_x128)?,
        least_sats: Some(btc.least_reserve),
    })
}
