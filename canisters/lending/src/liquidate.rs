//! The action "liquidate": anybody may repay a loan that is due, and take its collateral at the sale
//! price less an incentive. If the collateral runs out, the rest of the debt is written off at the
//! lenders' cost.

use runeway_api::lending::{LendingError, LendingQuote, LiquidateParams, LiquidateRequest, action};
use runeway_api::{CoinId, Reply};
use runeway_state_chain::{Draft, Order};

use crate::error::{overflow, positive};
use crate::market::{Lending, Snapshot, begin};
use crate::repay::credit_excess;

pub fn quote(request: LiquidateRequest) -> Reply<LendingQuote, LendingError> {
    let LiquidateRequest { pool_address, owner, borrower, max_sats, deadline } = request;
    let market = Snapshot::find(&pool_address)?;
    let (sats, seized) = amounts(&market, &borrower, max_sats.unwrap_or(u128::MAX))?;
    let params = LiquidateParams { borrower, deadline };
    let order = Order::new(action::LIQUIDATE).paying(CoinId::btc(), sats).taking(market.now.rune, seized);
    Ok(market.quote(&owner, Some(&params.borrower), order.with_params(&params))?)
}

/// The sats to pay and the collateral to take, as far as the debt, the collateral and `max_sats` allow.
fn amounts(market: &Snapshot, borrower: &str, max_sats: u128) -> Result<(u128, u128), LendingError> {
    let (account, credit) = (market.account(borrower)?, &market.now.credit);
    let line = market.pool.terms.sale_prices()?.with_margin().sale_line(&market.now);
    let mut whole = market.later.credit.owed(account.debt_shares);
    let most = line.seized_for_shares(credit.debts(), account.debt_shares).map_err(overflow)?;
    if most >= account.collateral {
        whole = whole.min(line.price_of_seizing(account.collateral).map_err(overflow)?);
    }
    let sats = whole.min(max_sats);
    Ok((sats, line.seized_for(sats).min(most).min(account.collateral)))
}

pub fn apply(draft: &mut Draft<Lending>, order: &Order) -> Result<(), LendingError> {
    let LiquidateParams { borrower, deadline } = order.params()?;
    begin(draft, deadline)?;
    let prices = draft.terms.sale_prices()?;
    let line = prices.sale_line(&draft.pool);
    let (books, account) = (&mut draft.pool, draft.positions.other(&borrower)?);
    if books.so_far.has_new_risk() {
        // Otherwise an initiator could borrow against nothing, liquidate that loan, and have the debt
        // written off.
        let rule = "a liquidation must come before the transaction borrows or withdraws collateral";
        return Err(LendingError::InvalidRequest(rule.to_owned()));
    }
    if !prices.is_due(books, account) {
        return Err(LendingError::Healthy);
    }
    let (paid, taken) = (positive(order.paid.sats(), "sats")?, order.taken.get(books.rune));
    let for_the_debt = line.seized_for_shares(books.credit.debts(), account.debt_shares).map_err(overflow)?;
    let due = for_the_debt.min(account.collateral).min(line.seized_for(paid));
    if taken > due {
        return Err(LendingError::SeizesTooMuch { taken, due });
    }

    let repayment = books.credit.repay(paid, account.debt_shares).map_err(overflow)?;
    account.debt_shares -= repayment.shares;
    account.collateral -= positive(taken, "collateral")?;
    books.collateral -= taken;
    books.so_far.liquidated = true;

    let (left, minimum) =
        (prices.liquidation_line(books).value(account.collateral), draft.terms.limits.min_loan);
    if account.debt_shares > 0 && account.collateral == 0 {
        let lost = books.credit.write_off(std::mem::take(&mut account.debt_shares));
        books.written_off = books.written_off.saturating_add(lost);
    } else if account.debt_shares > 0 && left < minimum {
        // No liquidator would come back for so little collateral, and the bad debt would stay on the
        // books.
        return Err(LendingError::LoanTooSmall { sats: left, minimum });
    }
    credit_excess(draft, paid, repayment.sats)
}
