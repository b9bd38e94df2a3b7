//! Asks each oracle pool for a report after each block, and again while it is behind.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::time::Duration;

use runeway_api::CoinId;
use runeway_api::amm::{AmmError, MAX_WINDOW_BLOCKS, PriceLevel, PriceReport, PriceReportRequest};
use runeway_canister::{Alarm, Claims, ask_typed};
use runeway_math::{Price, U256};
use runeway_state_chain::{Pool, PoolId, Standing, height, latest_pool, original_pool};

use super::exposure::Exposure;
use super::guard::{self, Lender, Level, Report};
use super::reading::{self, Reading};
use super::source::Source;
use super::week;
use crate::market::Lending;
use crate::settings;

const RETRY_AFTER: Duration = Duration::from_secs(30);

thread_local! {
    static AFTER_BLOCK: Alarm = const { Alarm::new() };
    static RETRY: Alarm = const { Alarm::new() };
    static FETCHING: Claims<PoolId> = Claims::default();
    /// Why the latest attempt failed.
    static ERRORS: RefCell<BTreeMap<PoolId, String>> = RefCell::default();
    /// Why the latest report gave no price. Only a block can change that.
    static FAULTS: RefCell<BTreeMap<PoolId, Option<String>>> = RefCell::default();
}

pub fn refresh_soon() {
    AFTER_BLOCK.with(|alarm| alarm.set(Duration::ZERO, || refresh(|_| true)));
}

pub fn last_error(id: PoolId) -> Option<String> {
    let id = original_pool(id);
    let error = ERRORS.with_borrow(|errors| errors.get(&id).cloned());
    error.or_else(|| FAULTS.with_borrow(|faults| faults.get(&id).cloned().flatten()))
}

/// Reads the pool's pending trades. An AMM that does not answer takes none either, so the
/// reading then stands until it is stale.
pub async fn refresh_pending(id: PoolId) {
    if let Ok(report) = ask(id, 1).await
        && let Some(reading @ Reading { guard: Some(mut guard), .. }) = reading::stored(id)
    {
        guard::note_pending(&mut guard, &report);
        reading::store(id, Reading { guard: Some(guard), ..reading });
    }
}

fn is_behind(id: PoolId) -> bool {
    ERRORS.with_borrow(|errors| errors.contains_key(&id))
        || week::stored(id).is_none_or(|week| week.height < height())
}

/// Side by side, so that a source that is down delays no other.
fn refresh(is_due: fn(PoolId) -> bool) {
    let mut by_pool: BTreeMap<_, Vec<_>> = BTreeMap::new();
    for (id, settings) in settings::all() {
        if let Source::Twap { amm, pool_address, window_blocks, .. } = settings.source {
            by_pool.entry((amm, pool_address)).or_default().push((id, window_blocks));
        }
    }
    for markets in by_pool.values() {
        for &(id, window_blocks) in markets.iter().filter(|&&(id, _)| is_due(id)) {
            ic_cdk::futures::spawn(fetch(id, window_blocks, markets.iter().map(|&(id, _)| id).collect()));
        }
    }
}

async fn fetch(id: PoolId, window_blocks: u32, markets: Vec<PoolId>) {
    let Some(_claim) = FETCHING.with(|fetching| fetching.take(id)) else { return };
    let asked_at = height();
    match read(id, window_blocks, &markets).await {
        Ok(()) => ERRORS.with_borrow_mut(|errors| errors.remove(&id)),
        Err(cause) => ERRORS.with_borrow_mut(|errors| errors.insert(id, cause)),
    };
    if height() != asked_at {
        refresh_soon();
    } else if is_behind(id) {
        RETRY.with(|alarm| alarm.set(RETRY_AFTER, || refresh(is_behind)));
    }
}

async fn read(id: PoolId, window_blocks: u32, markets: &[PoolId]) -> Result<(), String> {
    let report = ask(id, window_blocks).await?;
    if report.blocks < window_blocks {
        return Err(AmmError::HistoryTooShort { blocks: report.blocks }.to_string());
    }
    let (mut week, lender) = match week::stored(id) {
        Some(week) => (week, lender(id, Exposure::of(id, markets))),
        None => {
            let past = ask(id, MAX_WINDOW_BLOCKS).await?;
            let lender = lender(id, Exposure::of(id, markets).with_chosen_share());
            (guard::begin(&past, &report, &lender), lender)
        }
    };
    let (reading, fault) = guard::judge(&mut week, reading::stored(id), &report, &lender);
    week::store(id, week);
    reading::store(id, reading);
    FAULTS.with_borrow_mut(|faults| faults.insert(id, fault));
    Ok(())
}

fn lender(id: PoolId, exposure: Exposure) -> Lender {
    Lender { exposure, is_paused: Standing::of(latest_pool(id)).is_paused }
}

async fn ask(id: PoolId, window_blocks: u32) -> Result<Report, String> {
    let Source::Twap { amm, pool_address, .. } = settings::get(id).source else {
        return Err("the market has no oracle pool".to_owned());
    };
    let request =
        PriceReportRequest { pool_address, coin: Pool::<Lending>::get(id).books.rune, window_blocks };
    let report: PriceReport = ask_typed(amm, "get_price_report", request).await?;
    if report.other_coin != CoinId::btc() {
        return Err(format!("the prices are in {}, not in sats", report.other_coin));
    }
    Ok(Report {
        height: report.height,
        blocks: report.blocks,
        is_trading: report.is_trading,
        is_open: report.is_open,
        median: level(report.median)?,
        least: level(report.least)?,
        last: level(report.last)?,
        most_pending: level(report.most_pending)?,
        least_pending: level(report.least_pending)?,
    })
}

fn level(PriceLevel { price_x128, depth }: PriceLevel) -> Result<Level, String> {
    let price =
        U256::try_from_le_slice(&price_x128.0.to_bytes_le()).ok_or("a price has more than 256 bits")?;
    Ok(Level { price: Price::from_x128(price), depth })
}
