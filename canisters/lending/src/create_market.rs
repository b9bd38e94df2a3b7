//! Opens a market, and reopens one at a new address if its first deposit was rolled back.

use runeway_api::exchange::{ChainError, PoolRequest};
use runeway_api::lending::{CreateMarketRequest, LendingError, Market, RateCurve};
use runeway_api::ree_types::bitcoin::hashes::{Hash, sha256};
use runeway_api::{CoinId, Reply};
use runeway_canister::encode;
use runeway_canister::ownership::as_owner;
use runeway_math::interest::KinkedRate;
use runeway_state_chain::{Pool, coin_label, create_pool, fitted_name, latest_pool, reopen_pool};

use crate::books::Books;
use crate::error::require;
use crate::market::{Lending, Snapshot};
use crate::oracle;
use crate::price_source::Source;
use crate::settings::{self, DEFAULT_LIMITS, Settings};
use crate::views;

/// Each market needs a price report after every block, so their number is bounded.
const MAX_MARKETS: u64 = 100;
const DEFAULT_LIQUIDATION_LTV_BPS: u16 = 6_500;
const DEFAULT_RATE: RateCurve =
    RateCurve { at_zero_bps: 100, at_kink_bps: 800, at_full_bps: 10_000, kink_bps: 8_000 };

pub async fn create_market(request: CreateMarketRequest) -> Reply<Market, LendingError> {
    as_owner("create_market").map_err(LendingError::from)?;
    let rune = request.collateral;
    let line = request.liquidation_ltv_bps.unwrap_or(DEFAULT_LIQUIDATION_LTV_BPS);
    let RateCurve { at_zero_bps, at_kink_bps, at_full_bps, kink_bps } =
        request.rate_curve.unwrap_or(DEFAULT_RATE);
    let rate = KinkedRate { at_zero_bps, at_kink_bps, at_full_bps, kink_bps };
    require([
        (rune != CoinId::btc(), "the collateral is a rune"),
        (line <= 9_800, "liquidation_ltv_bps is at most 9,800"),
        (rate.is_valid(), "the rates rise to at most 100,000 bps, and kink_bps is 1 to 9,999"),
    ])?;
    let limits = settings::changed(DEFAULT_LIMITS, request.limits.unwrap_or_default(), line)?;

    let source = Source::verified(request.price_source, rune).await?;
    let label = coin_label(rune).await.map_err(LendingError::from)?;
    let name = fitted_name(format!("BTC against {}", label.name));
    let market =
        open(&name, Books::new(rune, line, rate), Settings { label, source, limits, keeps_debt_share: true })
            .await?;
    Ok(views::market(Snapshot::of(market)))
}

pub async fn reopen_market(request: PoolRequest) -> Reply<Market, LendingError> {
    let id = latest_pool(Snapshot::find(&request.pool_address)?.pool.id());
    // A pause applies to one address, so reopening the market at a new address would escape it.
    Pool::<Lending>::get(id).terms.check_running()?;
    let reopened = reopen_pool(id).await.map_err(LendingError::from)?;
    Ok(views::market(Snapshot::of(Pool::get(reopened))))
}

/// Creates the market's pool. Its address is derived from the settings that can never change, so there
/// is one market for each choice of them.
pub async fn open(name: &str, books: Books, settings: Settings) -> Result<Pool<Lending>, LendingError> {
    if settings::count() >= MAX_MARKETS {
        return Err(ChainError::TooManyPools(MAX_MARKETS).into());
    }
    let identity = (books.rune.to_string(), books.liquidation_ltv_bps, books.rate, settings.source.clone());
    let seed = sha256::Hash::hash(&encode(&identity));
    let id = create_pool::<Lending>(name, seed.as_byte_array(), books).await?;
    settings::set(id, settings);
    oracle::refresh_soon();
    Ok(Pool::get(id))
}
