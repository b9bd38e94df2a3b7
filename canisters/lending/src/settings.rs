//! What the owner decides for each market. Settings are stored apart from the books, so no rollback
//! changes them.

use std::cell::RefCell;

use minicbor::{Decode, Encode};
use runeway_api::Reply;
use runeway_api::exchange::CoinLabel;
use runeway_api::lending::{LendingError, LimitChanges, Limits, SetLimitsRequest};
use runeway_canister::ownership::as_owner;
use runeway_canister::{StableMap, Stored};
use runeway_state_chain::{PoolId, announce, exchange_memory, original_pool};

use crate::error::require;
use crate::market::Snapshot;
use crate::price_source::Source;

const ALL_BITCOIN: u128 = 2_100_000_000_000_000;

pub const DEFAULT_LIMITS: Limits = Limits {
    max_ltv_bps: 5_000,
    protocol_share_bps: 1_000,
    supply_cap: ALL_BITCOIN,
    debt_cap: ALL_BITCOIN,
    min_loan: 100_000,
    max_price_age_blocks: 6,
    max_price_age_seconds: 3 * 3_600,
};

#[derive(Clone, Decode, Encode)]
pub struct Settings {
    #[n(0)]
    pub label: CoinLabel,
    #[n(1)]
    pub source: Source,
    #[n(2)]
    pub limits: Limits,
    /// False for a market that release 0.1.0 opened. Such a market may lend no larger share of its
    /// oracle pool's sats than today's default.
    #[cbor(n(3), default)]
    pub keeps_debt_share: bool,
}

thread_local! {
    static SETTINGS: RefCell<StableMap<PoolId, Stored<Settings>>> = StableMap::init(exchange_memory::<0>()).into();
}

pub fn open() {
    SETTINGS.with(|_| ());
}

/// A reopened market shares the settings of the market that it replaced.
pub fn get(id: PoolId) -> Settings {
    SETTINGS.with_borrow(|all| all.get(&original_pool(id))).expect("a market is created with its settings").0
}

pub fn set(id: PoolId, settings: Settings) {
    SETTINGS.with_borrow_mut(|all| all.insert(original_pool(id), Stored(settings)));
}

pub fn count() -> u64 {
    SETTINGS.with_borrow(StableMap::len)
}

pub fn all() -> Vec<(PoolId, Settings)> {
    SETTINGS.with_borrow(|all| all.iter().map(|entry| (*entry.key(), entry.value().0)).collect())
}

pub fn set_limits(request: SetLimitsRequest) -> Reply<Limits, LendingError> {
    as_owner("set_limits").map_err(LendingError::from)?;
    let market = Snapshot::find(&request.pool_address)?.pool;
    let settings = get(market.id());
    let limits = changed(settings.limits, request.limits, market.books.liquidation_ltv_bps)?;
    set(market.id(), Settings { limits, ..settings });
    announce(market.id());
    Ok(limits)
}

/// Applies `changes` to the `old` limits, and checks the result.
pub fn changed(old: Limits, changes: LimitChanges, liquidation_ltv_bps: u16) -> Result<Limits, LendingError> {
    let limits = Limits {
        max_ltv_bps: changes.max_ltv_bps.unwrap_or(old.max_ltv_bps),
        protocol_share_bps: changes.protocol_share_bps.unwrap_or(old.protocol_share_bps),
        supply_cap: changes.supply_cap.unwrap_or(old.supply_cap),
        debt_cap: changes.debt_cap.unwrap_or(old.debt_cap),
        min_loan: changes.min_loan.unwrap_or(old.min_loan),
        max_price_age_blocks: changes.max_price_age_blocks.unwrap_or(old.max_price_age_blocks),
        max_price_age_seconds: changes.max_price_age_seconds.unwrap_or(old.max_price_age_seconds),
    };
    let rules = [
        (
            (1..liquidation_ltv_bps).contains(&limits.max_ltv_bps),
            "max_ltv_bps is above 0 and below liquidation_ltv_bps",
        ),
        (limits.protocol_share_bps <= 5_000, "protocol_share_bps is at most 5,000"),
        ((1_000..=100_000_000).contains(&limits.min_loan), "min_loan is 1,000 to 100,000,000 sats"),
        (limits.max_price_age_blocks >= 1, "max_price_age_blocks is at least 1"),
        (limits.max_price_age_seconds >= 60, "max_price_age_seconds is at least 60"),
    ];
    require(rules).map(|()| limits)
}
