//! The keeper's liquidations. Each is a flash liquidation, which sells the collateral in the same
//! transaction, and so costs the wallet nothing whenever it is mined.

use std::collections::BTreeMap;

use anyhow::Result;
use runeway_api::lending::{LiquidatableRequest, Loan, LoanCursor};

use super::purse::Purse;
use super::round::{Round, is_unanswered, not_yet_if_refused};
use crate::commands::liquidate;
use crate::output::Report;
use crate::session::Session;

/// A round tries two pages of each market.
const LOANS_IN_A_PAGE: u32 = 25;

#[derive(Default)]
pub struct Liquidator {
    /// For each market, the place in its list of loans at which the last round stopped.
    cursors: BTreeMap<String, LoanCursor>,
}

impl Liquidator {
    pub fn run(&mut self, session: &mut Session, purse: &mut Purse, market: &str, round: &mut Round) {
        for Loan { borrower, .. } in round.attempt(market, self.loans(session, market)).unwrap_or_default() {
            let outcome = liquidate(session, purse, market, &borrower);
            let must_stop = is_unanswered(&outcome);
            let report = round.attempt(&format!("{borrower} in {market}"), outcome);
            round.liquidated.extend(report);
            if must_stop {
                return;
            }
        }
    }

    /// The page of the worst loans, and one later page in turn, so that unprofitable loans cannot hide
    /// a profitable one for ever.
    fn loans(&mut self, session: &mut Session, market: &str) -> Result<Vec<Loan>> {
        let mut page = |after| {
            let (pool_address, limit) = (market.to_owned(), Some(LOANS_IN_A_PAGE));
            liquidate::liquidatable(session, &LiquidatableRequest { pool_address, after, limit })
        };
        let (worst, cursor) = (page(None)?, self.cursors.remove(market));
        let mut loans = worst.items;
        if let Some(after_worst) = worst.next {
            let mut later = page(Some(cursor.unwrap_or(after_worst)))?;
            self.cursors.extend(later.next.map(|next| (market.to_owned(), next)));
            later.items.retain(|loan| !loans.contains(loan));
            loans.extend(later.items);
        }
        Ok(loans)
    }
}

fn liquidate(session: &mut Session, purse: &mut Purse, market: &str, borrower: &str) -> Result<Report> {
    let action = liquidate::flash(market.to_owned(), borrower.to_owned(), None);
    let mut funds = purse.funds(session)?;
    // The review refuses a flash liquidation that takes any coin from the wallet, the miner fee included.
    let (prepared, Report { text, mut json }) =
        purse.signing.review(session, &action, &mut funds).map_err(not_yet_if_refused)?;
    let txid = purse.send(session, prepared, &text, None)?;
    (json["market"], json["borrower"]) = (market.into(), borrower.into());
    Ok(Report::new(format!("Liquidated {borrower} in {market}: {txid}"), json))
}
