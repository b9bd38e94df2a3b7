//! Finds an amount that would work in the place of one that was refused, by asking the router about
//! other amounts.

use anyhow::Result;
use runeway_api::CoinId;
use runeway_api::amm::AmmError;
use runeway_api::lending::LendingError;
use runeway_api::router::{Action, RouterError, TradeAmount, TradeRequest};
use runeway_math::{Rounding, mul_div};

use crate::catalog::BTC;

/// The most amounts that are tried. Each costs a query.
const MAX_PROBES: usize = 16;
/// The search for a larger amount goes up to this multiple of the refused one.
const MAX_GROWTH: u128 = 1 << 32;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Miss {
    TooSmall,
    TooLarge,
}

pub enum Probe {
    Works,
    /// `None` if the refusal does not say which way to go.
    Fails(Option<Miss>),
}

#[derive(Clone, Copy, PartialEq)]
enum Unit {
    Coin(CoinId),
    Collateral,
    Shares,
}

fn of_trade(trade: &mut TradeRequest) -> Option<(Unit, &mut u128)> {
    match &mut trade.amount {
        TradeAmount::ExactIn(amount) => Some((Unit::Coin(trade.coin_in), amount)),
        TradeAmount::ExactOut(amount) => Some((Unit::Coin(trade.coin_out), amount)),
        TradeAmount::All => None,
    }
}

/// The amounts that the user typed. If there are several, they are resized in proportion.
fn amounts(action: &mut Action) -> Vec<(Unit, &mut u128)> {
    let sats = Unit::Coin(BTC);
    let one = match action {
        Action::AddLiquidity(it) => {
            return it.desired.iter_mut().map(|it| (Unit::Coin(it.id), &mut it.value)).collect();
        }
        Action::Trade(trade) => of_trade(trade),
        Action::ExtendedTrade(it) => of_trade(&mut it.trade),
        Action::WithdrawLiquidity(it) => it.shares.as_mut().map(|it| (Unit::Shares, it)),
        Action::ExtendedWithdrawal(it) => it.withdrawal.shares.as_mut().map(|it| (Unit::Shares, it)),
        Action::Deposit(it) => Some((sats, &mut it.sats)),
        Action::DepositVouchers(it) => Some((Unit::Coin(it.coin.id), &mut it.coin.value)),
        Action::Borrow(it) => Some((sats, &mut it.sats)),
        Action::Leverage(it) => Some((sats, &mut it.borrow_sats)),
        Action::Withdraw(it) => it.sats.as_mut().map(|it| (sats, it)),
        Action::Repay(it) => it.sats.as_mut().map(|it| (sats, it)),
        Action::RepayWithCollateral(it) => it.sats.as_mut().map(|it| (sats, it)),
        Action::AddCollateral(it) => Some((Unit::Collateral, &mut it.collateral)),
        Action::WithdrawCollateral(it) => it.collateral.as_mut().map(|it| (Unit::Collateral, it)),
        _ => None,
    };
    one.into_iter().collect()
}

/// Whether the amount is too small or too large. `None` if the refusal has another cause.
pub fn miss(action: &Action, error: &RouterError) -> Option<Miss> {
    use {AmmError as Amm, LendingError as Lending, RouterError as Router};
    let repays =
        matches!(action, Action::Repay(_) | Action::RepayWithCollateral(_) | Action::WithdrawCollateral(_));
    Some(match error {
        Router::NoRoute(text) if text.contains("too small") == text.contains("too large") => return None,
        Router::NoRoute(text) if text.contains("too small") => Miss::TooSmall,
        Router::Lending(Lending::LoanTooSmall { .. }) if repays => Miss::TooLarge,
        Router::Amm(
            Amm::InputTooSmall { .. }
            | Amm::OutputTooSmall { .. }
            | Amm::TooFewShares { .. }
            | Amm::TooFewSharesMoved { .. },
        )
        | Router::Lending(Lending::LoanTooSmall { .. } | Lending::AmountTooSmall { .. })
        | Router::OutputTooSmall { .. } => Miss::TooSmall,
        Router::NoRoute(_)
        | Router::InsufficientFunds(_)
        | Router::SpreadTooWide { .. }
        | Router::Amm(
            Amm::InsufficientLiquidity | Amm::InsufficientShares { .. } | Amm::SpreadTooWide { .. },
        )
        | Router::Lending(
            Lending::InsufficientCash { .. }
            | Lending::InsufficientSupply { .. }
            | Lending::InsufficientCollateral { .. }
            | Lending::Undercollateralized { .. }
            | Lending::SupplyCapReached { .. }
            | Lending::DebtCapReached { .. },
        ) => Miss::TooLarge,
        _ => return None,
    })
}

/// The amount that the refusal itself points to. It is still tried like any other.
fn hint(error: &RouterError, unit: Unit, asked: u128) -> Option<u128> {
    use LendingError as Lending;
    match *error {
        RouterError::InsufficientFunds(lack) if unit == Unit::Coin(lack.id) || unit == Unit::Collateral => {
            asked.checked_sub(lack.value)
        }
        RouterError::Amm(
            AmmError::InsufficientShares { held: limit, .. } | AmmError::InputTooSmall { minimum: limit, .. },
        )
        | RouterError::Lending(
            Lending::InsufficientCash { available: limit }
            | Lending::InsufficientSupply { available: limit }
            | Lending::InsufficientCollateral { available: limit }
            | Lending::AmountTooSmall { minimum: limit, .. }
            | Lending::LoanTooSmall { minimum: limit, .. },
        ) => Some(limit),
        RouterError::Lending(
            Lending::Undercollateralized { debt: total, limit }
            | Lending::SupplyCapReached { supply: total, cap: limit }
            | Lending::DebtCapReached { debt: total, cap: limit },
        ) if unit == Unit::Coin(BTC) => asked.checked_sub(total.saturating_sub(limit)),
        _ => None,
    }
}

/// Searches for an amount near the limit that `probe` accepts. The result is worded as the canisters
/// word amounts.
pub fn workable(
    action: &Action,
    miss: Miss,
    error: Option<&RouterError>,
    mut probe: impl FnMut(&Action) -> Result<Probe>,
) -> Result<Option<String>> {
    let Some((unit, &mut asked)) = amounts(&mut action.clone()).into_iter().next() else { return Ok(None) };
    let resized = |first: u128| -> Result<Action> {
        let mut action = action.clone();
        for (_, amount) in amounts(&mut action) {
            *amount = mul_div(*amount, first, asked, Rounding::Down)?;
        }
        Ok(action)
    };
    let (mut low, mut high) =
        if miss == Miss::TooLarge { (0, asked) } else { (asked, asked.saturating_mul(MAX_GROWTH)) };
    let mut hinted = error.and_then(|error| hint(error, unit, asked)).filter(|&it| low < it && it < high);
    let mut best = None;
    for _ in 0..MAX_PROBES {
        let Some(amount) = hinted.or_else(|| between(low, high)) else { break };
        let candidate = resized(amount)?;
        let is_too_small = match probe(&candidate)? {
            Probe::Works => {
                best = Some(candidate);
                if hinted.is_some() {
                    break;
                }
                // This amount works, so the search goes on towards the one that was asked for.
                miss == Miss::TooLarge
            }
            Probe::Fails(found) => found.unwrap_or(Miss::TooSmall) == Miss::TooSmall,
        };
        *if is_too_small { &mut low } else { &mut high } = amount;
        hinted = None;
    }
    let words = |(unit, amount): (Unit, &mut u128)| match unit {
        Unit::Coin(id) => format!("{amount} of {id}"),
        Unit::Collateral => format!("{amount} units of collateral"),
        Unit::Shares => format!("{amount} shares"),
    };
    Ok(best.map(|mut action| amounts(&mut action).into_iter().map(words).collect::<Vec<_>>().join(" and ")))
}

/// A number of three significant digits between `low` and `high`. It is their midpoint, or their
/// geometric mean if they are far apart.
fn between(low: u128, high: u128) -> Option<u128> {
    let middle = if high / 4 > low { low.max(1).isqrt() * high.isqrt() } else { low.midpoint(high) };
    let step = 10u128.pow(middle.checked_ilog10()?.saturating_sub(2));
    Some(middle / step * step).filter(|&round| low < round && round < high)
}
