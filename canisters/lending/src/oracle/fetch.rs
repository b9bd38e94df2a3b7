//! Asks the AMM for a report on each oracle pool after every block. It asks again every 30 seconds
//! while a call fails or the report is behind the chain.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::time::Duration;

use candid::Principal;
use runeway_api::amm::{
    AmmError, MAX_WINDOW_BLOCKS, PriceLevel, PriceReport, PriceReportRequest, PriceReportsRequest,
};
use runeway_api::exchange::ChainError;
use runeway_api::{CoinId, Reply};
use runeway_canister::{Alarm, Claims, ask_typed, shortened};
use runeway_math::{Price, U256};
use runeway_state_chain::{Pool, PoolId, Standing, height, latest_pool, original_pool};

use super::exposure::Exposure;
use super::guard::{self, Level, MarketState, Report};
use super::reading::{self, Reading};
use super::week;
use crate::market::Lending;
use crate::price_source::Source;
use crate::settings;

const RETRY_AFTER: Duration = Duration::from_secs(30);
const TRIES_WHILE_BUSY: u32 = 10;

thread_local! {
    static AFTER_BLOCK: Alarm = const { Alarm::new() };
    static RETRY: Alarm = const { Alarm::new() };
    static FETCHING: Claims<Principal> = Claims::default();
    /// For each market, why the latest attempt to get a report failed.
    static ERRORS: RefCell<BTreeMap<PoolId, String>> = RefCell::default();
    /// For each market, why the latest report gave no price. Only a new block can change that, so it
    /// causes no retry.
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

/// Updates a market's reading with its oracle pool's pending trades. An AMM that does not answer
/// accepts no trades either, so the reading then stays in use until it is stale.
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

/// A market that is due for a report.
struct Due {
    id: PoolId,
    request: PriceReportRequest,
    /// Every market on the same oracle pool, itself included.
    neighbours: Vec<PoolId>,
}

/// Fetches a report for each market that `is_due`. Each AMM is asked in a task of its own, so that one
/// that is down delays no other.
fn refresh(is_due: fn(PoolId) -> bool) {
    let mut by_pool: BTreeMap<_, Vec<_>> = BTreeMap::new();
    for (id, settings) in settings::all() {
        if let Source::Twap { amm, pool_address, window_blocks, .. } = settings.source {
            by_pool.entry((amm, pool_address)).or_default().push((id, window_blocks));
        }
    }
    let mut by_amm: BTreeMap<_, Vec<_>> = BTreeMap::new();
    for ((amm, pool_address), markets) in by_pool {
        for &(id, window_blocks) in markets.iter().filter(|&&(id, _)| is_due(id)) {
            let neighbours = markets.iter().map(|&(id, _)| id).collect();
            let request = request(id, pool_address.clone(), window_blocks);
            by_amm.entry(amm).or_default().push(Due { id, request, neighbours });
        }
    }
    by_amm.into_iter().for_each(|(amm, markets)| ic_cdk::futures::spawn(fetch(amm, markets)));
}

/// Asks one AMM about many markets in each call, and keeps only one call open. Every call costs two
/// messages, and ties up cycles (a prepayment) until it returns.
async fn fetch(amm: Principal, markets: Vec<Due>) {
    let Some(_claim) = FETCHING.with(|fetching| fetching.take(amm)) else { return };
    let (asked_at, mut rest) = (height(), &markets[..]);
    while !rest.is_empty() {
        let reports = ask_many(amm, rest).await;
        let answered;
        (answered, rest) = rest.split_at(reports.len());
        for (market, report) in answered.iter().zip(reports) {
            match async { read(market, report?).await }.await {
                Ok(()) => ERRORS.with_borrow_mut(|errors| errors.remove(&market.id)),
                Err(cause) => ERRORS.with_borrow_mut(|errors| errors.insert(market.id, cause)),
            };
        }
    }
    if height() != asked_at {
        refresh_soon();
    } else if settings::all()
        .into_iter()
        .any(|(id, it)| matches!(it.source, Source::Twap { .. }) && is_behind(id))
    {
        RETRY.with(|alarm| alarm.set(RETRY_AFTER, || refresh(is_behind)));
    }
}

/// Returns a result for the first few `markets`: at least one, and never more than were asked for.
async fn ask_many(amm: Principal, markets: &[Due]) -> Vec<Result<Report, String>> {
    match ask_until_ready(amm, markets).await {
        Ok(reports) if (1..=markets.len()).contains(&reports.len()) => reports
            .into_iter()
            .map(|report| checked(report.map_err(|failure| shortened(&failure.message))?))
            .collect(),
        other => {
            let cause = other.err().unwrap_or_else(|| "the AMM gave a wrong number of reports".to_owned());
            markets.iter().map(|_| Err(cause.clone())).collect()
        }
    }
}

/// Asks again at once while the AMM is busy. It works through a block or an upgrade in a few messages,
/// which is not worth waiting for `RETRY_AFTER`.
async fn ask_until_ready(
    amm: Principal,
    markets: &[Due],
) -> Result<Vec<Reply<PriceReport, AmmError>>, String> {
    let request =
        PriceReportsRequest { requests: markets.iter().map(|market| market.request.clone()).collect() };
    let mut tries_left = TRIES_WHILE_BUSY;
    loop {
        let reports: Vec<Reply<PriceReport, AmmError>> =
            ask_typed(amm, "get_price_reports", &request).await?;
        tries_left -= 1;
        let is_busy = matches!(reports.first(), Some(Err(failure)) if failure.kind == Some(AmmError::Chain(ChainError::Busy)));
        if !is_busy || tries_left == 0 {
            return Ok(reports);
        }
    }
}

/// Judges a report, and stores the market's new reading. A market's first report also fetches the
/// pool's past week.
async fn read(market: &Due, report: Report) -> Result<(), String> {
    let (id, window_blocks, markets) = (market.id, market.request.window_blocks, &market.neighbours);
    if report.blocks < window_blocks {
        return Err(AmmError::HistoryTooShort { blocks: report.blocks }.to_string());
    }
    let (mut week, state) = match week::stored(id) {
        Some(week) => (week, market_state(id, Exposure::of(id, markets))),
        None => {
            let past = ask(id, MAX_WINDOW_BLOCKS).await?;
            let state = market_state(id, Exposure::of(id, markets).with_chosen_share());
            (guard::begin(&past, &report, &state), state)
        }
    };
    let (reading, fault) = guard::judge(&mut week, reading::stored(id), &report, &state);
    week::store(id, week);
    reading::store(id, reading);
    FAULTS.with_borrow_mut(|faults| faults.insert(id, fault));
    Ok(())
}

fn market_state(id: PoolId, exposure: Exposure) -> MarketState {
    MarketState { exposure, is_paused: Standing::of(latest_pool(id)).is_paused }
}

async fn ask(id: PoolId, window_blocks: u32) -> Result<Report, String> {
    let Source::Twap { amm, pool_address, .. } = settings::get(id).source else {
        return Err("the market has no oracle pool".to_owned());
    };
    checked(ask_typed(amm, "get_price_report", request(id, pool_address, window_blocks)).await?)
}

fn request(id: PoolId, pool_address: String, window_blocks: u32) -> PriceReportRequest {
    PriceReportRequest { pool_address, coin: Pool::<Lending>::get(id).books.rune, window_blocks }
}

fn checked(report: PriceReport) -> Result<Report, String> {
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
