//! The methods that the clients of REE's lending tutorial call, so that those clients work unchanged
//! with this canister.

use ic_cdk::api::{is_controller, msg_caller};
use runeway_api::exchange::{ChainError, CoinLabel};
use runeway_api::lending::tutorial::{BorrowOffer, DepositOffer, ExchangeError, RUNE, RUNE_NAME};
use runeway_api::lending::{LendingError, Limits, action};
use runeway_api::{CoinBalance, CoinId, Network};
use runeway_math::BPS;
use runeway_math::interest::KinkedRate;
use runeway_state_chain::{CARRIER_SATS, Order, network};

use crate::books::{Account, Books};
use crate::market::Snapshot;
use crate::price_source::Source;
use crate::settings::{DEFAULT_LIMITS, Settings};
use crate::{borrow, create_market};

/// Opens the tutorial's market, which lends one sat for each raw unit, without interest. A second call
/// changes nothing.
pub async fn init_pool() -> Result<(), String> {
    if !is_controller(&msg_caller()) {
        return Err("only a controller may do this".to_owned());
    }
    if network() == Network::Mainnet {
        return Err("the tutorial's market has no real price, and is not for mainnet".to_owned());
    }
    let free = KinkedRate { at_zero_bps: 0, at_kink_bps: 0, at_full_bps: 0, kink_bps: BPS / 2 };
    let settings = Settings {
        label: CoinLabel { name: RUNE_NAME.to_owned(), symbol: None, decimals: 0 },
        source: Source::Tutorial,
        limits: Limits { max_ltv_bps: BPS, min_loan: 1, ..DEFAULT_LIMITS },
        keeps_debt_share: true,
    };
    match create_market::open(RUNE_NAME, Books::new(RUNE, BPS, free), settings).await {
        Ok(_) | Err(LendingError::Chain(ChainError::PoolExists(_))) => Ok(()),
        Err(error) => Err(error.to_string()),
    }
}

pub fn pre_deposit(pool_address: String, amount: CoinBalance) -> Result<DepositOffer, ExchangeError> {
    let market = Snapshot::find(&pool_address).map_err(translate)?;
    // A pool's first transaction must pay the carrier sats that keep its UTXO above the dust limit.
    // These clients do not add them, so they come out of the first deposit.
    let carrier = if market.pool.utxo().is_some() { 0 } else { CARRIER_SATS.into() };
    let order = Order::new(action::DEPOSIT).paying(CoinId::btc(), sats(amount, carrier)?);
    let offer = market.pool.offer(None, order).map_err(translate)?;
    Ok(DepositOffer { pool_utxo: offer.pool_utxo, nonce: offer.nonce })
}

pub fn pre_borrow(pool_address: String, amount: CoinBalance) -> Result<BorrowOffer, ExchangeError> {
    let market = Snapshot::find(&pool_address).map_err(translate)?;
    let sats = sats(amount, 0)?.min(market.now.available());
    let pool_utxo = market.pool.utxo().filter(|_| sats > 0).ok_or(ExchangeError::EmptyPool)?;
    let order = borrow::order(&market, Account::default(), sats, None).map_err(translate)?;
    let input_runes = CoinBalance { id: market.now.rune, value: order.paid.get(market.now.rune) };
    let nonce = market.pool.offer(None, order).map_err(translate)?.nonce;
    Ok(BorrowOffer {
        pool_utxo,
        nonce,
        input_runes,
        output_btc: CoinBalance { id: CoinId::btc(), value: sats },
    })
}

fn sats(amount: CoinBalance, less: u128) -> Result<u128, ExchangeError> {
    if amount.id != CoinId::btc() {
        return Err(ExchangeError::InvalidState(format!("the amount must be of BTC, not {}", amount.id)));
    }
    amount.value.checked_sub(less).filter(|&sats| sats > 0).ok_or(ExchangeError::TooSmallFunds)
}

fn translate(error: LendingError) -> ExchangeError {
    match error {
        LendingError::Chain(ChainError::PoolNotFound(_)) => ExchangeError::InvalidPool,
        LendingError::Overflow | LendingError::Chain(ChainError::Overflow(_)) => ExchangeError::Overflow,
        LendingError::LoanTooSmall { .. } => ExchangeError::TooSmallFunds,
        other => ExchangeError::InvalidState(other.to_string()),
    }
}
